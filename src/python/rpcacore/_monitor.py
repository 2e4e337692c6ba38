"""Alarms on a stream of rows."""

import os
import threading
import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._analysis import analyze, judge
from ._arguments import Array, aligned, as_matrix, as_numbers, broadcast, is_data_frame, is_series, labelled, outputs_like, positive
from ._decompose import report_and_warn, require_a_value
from ._library import Handle
from ._warnings import DoubtfulResultWarning

Model = bytes | str | os.PathLike[str]


@dataclass(frozen=True)
class Alarms:
    """What a monitor found, with one entry for each row that it was given.

    Attributes:
        score: How unusual the row is, where the limit is 1. It is NaN for a row with no reading.
        alarm: Whether the score is above 1.
        blame: For an alarm, up to three of the monitor's `columns`, the likeliest first.
        misfit: The typical distance of the row's sound readings from the model, in units of their noise.
        low_rank: What the model expects of each reading; a DataFrame if the rows were one.
        sparse: The distance from that of the readings that are outliers, and zero elsewhere.
        refit_advised: Whether the latest rows keep misfitting the model, through a lasting fault or a changed process.
        not_fitted: Whether no fit explained the row within the limit on its work. Its split is then rough.
    """

    score: Array
    alarm: Array
    blame: list[tuple[Hashable, ...]]
    misfit: Array
    low_rank: Any
    sparse: Any
    refit_advised: bool
    not_fitted: Array


class Monitor:
    """Scores the rows of one stream, in their order, against a model of their history. It pickles with its state.

    Args:
        model: The `model` of another monitor, the result of `model_from_basis`, or the path of a file from `rpca decompose --save-model`.
        false_alarm_rate: The share of sound rows that may raise an alarm, from 1e-9 to 0.5.
        adapt: Whether the columns' centres follow slow drift. They stand still during an alarm.
        learn: Whether the pattern is followed too, as it turns. It includes `adapt`.

    Attributes:
        model: The bytes of the model's .rpca file.
        columns: The columns' names if the model or its history had some, and otherwise their positions.
        calibration_rows: The rows on which the limit was calibrated. With 0, it assumes normal noise.
    """

    def __init__(self, model: Model, *, false_alarm_rate: float = 0.01, adapt: bool = False, learn: bool = False) -> None:
        self.model = saved_model(model)
        self._options = {"false_alarm_rate": positive("false_alarm_rate", false_alarm_rate), "adapt": bool(adapt), "learn": bool(learn)}
        self._lock, info = threading.Lock(), _abi.ModelInfo()
        with Handle("model_load", self.model, len(self.model)) as loaded:
            loaded.call("model_describe", info)
            self._has_names = bool(info.names)
            self.columns: list[Hashable] = [info.names[place].decode() if info.names else place for place in range(info.columns)]
            self.calibration_rows: int = info.calibration_rows
            self._monitor = Handle("monitor_create", loaded, _abi.MonitorOptions(**self._options))

    @classmethod
    def fit(
        cls,
        history: ArrayLike,
        *,
        angles: Iterable[Hashable] = (),
        totals: Iterable[Hashable] = (),
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        false_alarm_rate: float = 0.01,
        adapt: bool = False,
        learn: bool = False,
        threads: int | None = None,
    ) -> "Monitor":
        """Learns from a mostly sound history in the order of time. Each column may have its own unit, and NaN is a missing value.

        Args:
            history: One sample a row.
            angles: The columns of degrees that wrap at 360, by their labels in a DataFrame and otherwise by position.
            totals: The columns of running totals, which are judged by their rise from row to row.
            lower, upper, threads: As in `decompose`.
            false_alarm_rate, adapt, learn: As in the constructor.
        """
        table = _real(as_matrix("history", history))
        labels = history.columns if is_data_frame(history) else range(table.shape[1])  # type: ignore[union-attr]
        columns, bounds = list(labels), _bounds(lower, upper, history, table)
        analysis = analyze(table, _abi.SolveOptions(), bounds, threads, _forms(columns, {"angle": angles, "total": totals}))
        require_a_value(analysis.report, table)
        report_and_warn(analysis.report, harmless=("single_series", "too_narrow"))
        monitor = cls(analysis.model, false_alarm_rate=false_alarm_rate, adapt=adapt, learn=learn)
        monitor.columns, monitor._has_names = columns, is_data_frame(history)
        return monitor

    def apply(self, rows: ArrayLike, *, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> Alarms:
        """Scores the next rows, or one row, and remembers them.

        Where the monitor has names, those of a DataFrame or a Series count, and an absent column is missing, with a warning.
        `lower` and `upper` bound the missing values, as for a reading below a limit of detection, and are broadcast to the rows. Such
        a value is an outlier if the other readings clearly put it outside its bounds.
        """
        return self._judge(rows, lower, upper, remember=True)

    def peek(self, rows: ArrayLike, *, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> Alarms:
        """As `apply`, but it judges each row on its own and remembers nothing."""
        return self._judge(rows, lower, upper, remember=False)

    @property
    def state(self) -> bytes:
        """What the monitor remembers, as `rpca apply --state` saves it. Set it to go on from there with the same model."""
        with self._lock:
            return self._monitor.save()

    @state.setter
    def state(self, saved: bytes) -> None:
        with self._lock:
            self._monitor.call("monitor_restore", saved, len(saved))

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, "options": self._options, "names": (self.columns, self._has_names), "state": self.state}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        Monitor.__init__(self, saved["model"], **saved["options"])
        (self.columns, self._has_names), self.state = saved["names"], saved["state"]

    def _judge(self, rows: Any, lower: object, upper: object, *, remember: bool) -> Alarms:  # noqa: ANN401
        rows = rows.to_frame().T if is_series(rows) else rows
        rows = in_order(rows, self.columns, stacklevel=4) if self._has_names and is_data_frame(rows) else rows
        table = _real(as_matrix("rows", np.atleast_2d(as_numbers("rows", rows))))
        if table.shape[1] != len(self.columns):
            raise ValueError(f"The rows have {table.shape[1]} columns, but the model has {len(self.columns)}.")
        if np.isinf(table).any():
            raise ValueError("An entry of the rows is infinite. Use NaN for a missing value.")
        parts, bounds = outputs_like(table), _bounds(lower, upper, rows, table)
        with self._lock:
            reports = judge(self._monitor, table, bounds, parts, remember=remember)
        return Alarms(
            score=reports["score"],
            alarm=reports["score"] > 1,
            blame=[tuple(self.columns[place] for place in places if place >= 0) for places in reports["blame"].tolist()],
            misfit=reports["misfit"],
            low_rank=labelled(parts[0], rows),
            sparse=labelled(parts[1], rows),
            refit_advised=bool(reports["refit_advised"][-1]),
            not_fitted=reports["not_fitted"] != 0,
        )


def saved_model(model: Model) -> bytes:
    return model if isinstance(model, bytes) else Path(model).read_bytes()


def in_order(rows: Any, columns: Sequence[Hashable], stacklevel: int) -> Any:  # noqa: ANN401
    """A DataFrame with the model's columns."""
    if list(rows.columns) == columns:
        return rows
    absent = [name for name in columns if name not in rows.columns]
    if len(absent) == len(columns):
        raise ValueError(f"No column has a name of the model's, which are {columns}. To go by position, pass .to_numpy().")
    if absent:
        warnings.warn(f"The rows lack the columns {absent}, which count as missing.", DoubtfulResultWarning, stacklevel=stacklevel)
    return rows.reindex(columns=columns)


def _real(table: Array) -> Array:
    if table.dtype.kind == "c":
        raise ValueError("A monitor takes real numbers, not complex ones.")
    return table.astype(np.float64, copy=False)


def _bounds(lower: object, upper: object, like: object, table: Array) -> dict[str, Array]:
    given = {"lower": lower, "upper": upper}
    return {name: broadcast(name, aligned(name, value, like), table) for name, value in given.items() if value is not None}


def _forms(columns: list[Hashable], given: dict[str, Iterable[Hashable]]) -> list[int]:
    forms = [0] * len(columns)
    for form, names in given.items():
        for name in [names] if isinstance(names, str) else names:
            if name not in columns or forms[columns.index(name)]:
                raise ValueError(f"{form}s names {name!r}, which must be one of the columns {columns}, and be named only once.")
            forms[columns.index(name)] = _abi.FORMS.index(form)
    return forms
