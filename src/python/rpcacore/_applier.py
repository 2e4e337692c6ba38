"""Rows split against a fixed model, each in a bounded amount of work."""

import ctypes
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _abi
from ._analysis import in_calls
from ._arguments import Array, as_matrix, as_numbers, in_place, is_data_frame, is_series, labelled, output_like, view
from ._library import Handle
from ._monitor import Model, in_order, saved_model


def model_from_basis(
    basis: ArrayLike, *, center: ArrayLike | None = None, noise: ArrayLike | None = None, spread: ArrayLike | None = None
) -> bytes:
    """A model for an `Applier` or a `Monitor`, in which a sound row is the centre, plus a mix of the basis's rows, plus noise.

    Args:
        basis: One component a row. The rows must be independent, but need not be orthonormal.
        center: Each column's centre, or one for all. A column whose centre is NaN is passed over.
        noise: The standard deviation of each column's noise, or one for all. Without it each row's own is measured, and a `Monitor`
            refuses the model.
        spread: The standard deviation of each component's weight in a row, or one for all. It needs `noise`.

    Returns:
        The bytes of a .rpca file.
    """
    components = in_place(_real("basis", np.atleast_2d(as_numbers("basis", basis)), np.float64))
    if components.ndim != 2:
        raise ValueError(f"basis must have one component a row, but has {components.ndim} dimensions.")
    rank, columns = components.shape
    arrays = _values("center", center, columns), _values("noise", noise, columns), _values("spread", spread, rank)
    with Handle("model_from_basis", view(components), *arrays) as model:
        return model.save()


@dataclass(frozen=True)
class SplitRows:
    """What an applier found, with one entry for each row that it was given.

    Attributes:
        low_rank: What the model expects of each reading, or None if it was left out; a DataFrame if the rows were one.
        sparse: The distance from that of the readings that are outliers, and zero elsewhere; or None.
        misfit: The typical distance of the row's sound readings from the model, in units of their noise.
        not_fitted: Whether no fit explained the row within the limit on its work. Its split is then rough.
        too_few_sound: Whether too few readings confirm one another, which is also so in a row that was not fitted.
        refit_advised: Whether the latest rows keep misfitting the model.
    """

    low_rank: Any
    sparse: Any
    misfit: Array
    not_fitted: Array
    too_few_sound: Array
    refit_advised: bool


class Applier:
    """Splits rows against a model, which another thread may replace at any time.

    Args:
        model: The result of `model_from_basis`, the `model` of a monitor, or the path of a file from `rpca decompose --save-model`.
        dtype: The type of the rows and of their parts, float32 or float64.

    Attributes:
        model: The bytes of the present model's .rpca file.
    """

    def __init__(self, model: Model, *, dtype: DTypeLike = np.float64) -> None:
        self._dtype, self._lock, self._swapping, info = np.dtype(dtype), threading.Lock(), threading.Lock(), _abi.ModelInfo()
        if self._dtype.name not in ("float32", "float64"):
            raise ValueError(f"dtype must be float32 or float64, not {self._dtype}.")
        self.model = saved_model(model)
        with Handle("model_load", self.model, len(self.model)) as loaded:
            loaded.call("model_describe", info)
            self._names = [info.names[place].decode() for place in range(info.columns)] if info.names else None
            self._applier = Handle("applier_create", loaded, _abi.TYPES[self._dtype.name])

    def apply(self, rows: Any, *, low_rank: bool = True, sparse: bool = True) -> SplitRows:  # noqa: ANN401
        """Splits the next rows, or one row. NaN is a missing value. If the model has names, those of a DataFrame or a Series count.

        `low_rank=False` or `sparse=False` leaves that part out.
        """
        rows = rows.to_frame().T if is_series(rows) else rows
        rows = in_order(rows, self._names, stacklevel=3) if self._names and is_data_frame(rows) else rows
        table = in_place(_real("rows", as_matrix("rows", np.atleast_2d(as_numbers("rows", rows))), self._dtype))
        if np.isinf(table).any():
            raise ValueError("An entry of the rows is infinite. Use NaN for a missing value.")
        parts = [output_like(table) if wanted else None for wanted in (low_rank, sparse)]
        with self._lock:
            reports = in_calls(table, parts, lambda _, *split: self._applier.call("applier_apply", *split))
        expected, outliers = (None if part is None else labelled(part, rows) for part in parts)
        return SplitRows(
            low_rank=expected,
            sparse=outliers,
            misfit=reports["misfit"],
            not_fitted=reports["not_fitted"] != 0,
            too_few_sound=reports["too_few_sound"] != 0,
            refit_advised=bool(reports["refit_advised"][-1]),
        )

    def swap(self, model: Model) -> None:
        """Replaces the model by one of the same columns. An `apply` on another thread does not wait, and uses it from its next row on."""
        saved = saved_model(model)
        with Handle("model_load", saved, len(saved)) as loaded, self._swapping:
            self._applier.call("applier_swap", loaded)
            self.model = saved

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, "dtype": self._dtype}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        Applier.__init__(self, **saved)


def _real(name: str, values: Array, dtype: DTypeLike) -> Array:
    if values.dtype.kind == "c":
        raise ValueError(f"{name} must be real, not complex.")
    return values.astype(dtype, copy=False)


def _values(name: str, given: ArrayLike | None, count: int) -> object:
    if given is None:
        return None
    values = _real(name, as_numbers(name, given), np.float64)
    if values.shape not in ((), (count,)):
        raise ValueError(f"{name} must be one number or {count}, but has the shape {values.shape}.")
    return (ctypes.c_double * count)(*np.broadcast_to(values, count))
