"""The analysis of a table whose columns have their own units, and the scoring of new rows against its model."""

import ctypes
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from . import _abi
from ._arguments import Array, outputs_like, view
from ._calls import run
from ._library import Handle
from ._solver import inputs_of

# Scoring is split into calls of about this many entries, between which Python can answer Ctrl+C.
_ENTRIES_A_CALL = 100_000


class Analysis(NamedTuple):
    low_rank: Array
    sparse: Array
    report: _abi.SolveReport
    rows: Array
    model: bytes


def analyze(table: Array, options: _abi.SolveOptions, arrays: dict[str, Array], threads: int | None, forms: Sequence[int] = ()) -> Analysis:
    """`arrays` has the bounds, and `forms` is empty or has one for each column. `rows` has the fields of a row's report."""
    (low_rank, sparse), raw, reports = outputs_like(table), _abi.SolveReport(), (_abi.RowReport * len(table))()

    def work(scheduler: Handle, cancellation: Handle) -> bytes:
        inputs = inputs_of(arrays)
        inputs.forms = (ctypes.c_int32 * len(forms))(*forms) if forms else None
        split = view(table), view(low_rank), view(sparse)
        with Handle("analyze_table", *split, options, inputs, scheduler, cancellation, raw, reports, len(reports)) as model:
            return model.save()

    return Analysis(low_rank, sparse, raw, np.frombuffer(reports, np.dtype(_abi.RowReport)), run(work, threads, table.size))


def judge(monitor: Handle, rows: Array, bounds: dict[str, Array], parts: tuple[Array, Array] | None, *, remember: bool) -> Array:
    """Fills L and S if they are given, and returns the rows' reports."""

    def call(own: slice, *split: object) -> None:
        inputs = inputs_of({field: array[own] for field, array in bounds.items()})
        monitor.call("monitor_judge", *split[:3], inputs, remember, *split[3:])

    return in_calls(rows, parts or (None, None), call)


def in_calls(
    rows: Array, parts: Sequence[Array | None], call: Callable[..., None], report: type[ctypes.Structure] = _abi.RowReport
) -> Array:
    """Gives `call` one slice after another, with its rows, L, S and room for its reports. Returns the reports."""
    step, reports = _ENTRIES_A_CALL // rows.shape[1] + 1, np.empty(len(rows), np.dtype(report))
    for start in range(0, len(rows), step):
        own = slice(start, start + step)
        outputs = [None if part is None else view(part[own]) for part in parts]
        call(own, view(rows[own]), *outputs, reports[own].ctypes.data_as(ctypes.POINTER(report)), len(reports[own]))
    return reports
