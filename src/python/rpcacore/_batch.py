"""Solves many matrices of one shape in one call."""

import math
import os

import numpy as np

from . import _abi
from ._arguments import Array, stacked, view
from ._calls import run, thread_count
from ._library import Handle
from ._solver import inputs_of

# From the mildest to the worst.
_SEVERITY = tuple(_abi.ENDINGS.index(name) for name in ("converged", "doubtful", "iteration_limit", "time_limit", "refused"))

# A thread takes a solver of its own, which is worth it from about this many entries.
_ENTRIES_FOR_A_THREAD = 20_000


def solve_batch(
    batch: Array, options: _abi.SolveOptions, arrays: dict[str, Array], threads: int | None
) -> tuple[Array, Array, list[_abi.SolveReport]]:
    """Returns each L, each S and each report. `arrays` has the solve's inputs, stacked."""
    data, low_rank, sparse = stacked(batch), np.empty(batch.shape, batch.dtype), np.empty(batch.shape, batch.dtype)
    reports = (_abi.SolveReport * len(batch))(_abi.SolveReport())
    workers = thread_count(threads, batch.size) or min(os.cpu_count() or 1, batch.size // _ENTRIES_FOR_A_THREAD)

    def work(scheduler: Handle, cancellation: Handle) -> None:
        with Handle("batch_create", _abi.TYPES[batch.dtype.name], *batch.shape[1:], options, scheduler) as solver:
            parts = view(stacked(low_rank)), view(stacked(sparse))
            solver.call("batch_solve", view(data), *parts, inputs_of(arrays), cancellation, reports, len(batch))

    run(work, min(workers, len(batch)), batch.size)
    return low_rank, sparse, list(reports)


def summary_of(reports: list[_abi.SolveReport]) -> _abi.SolveReport:
    """The worst ending, every doubt, the largest of each measure, and the totals of the counts and times."""
    summary = _abi.SolveReport(ending=max({each.ending for each in reports}, key=_SEVERITY.index), method=reports[0].method)
    for doubts in {each.doubts for each in reports}:
        summary.doubts |= doubts
    for field in ("rank", "iterations", "is_refit", "residual", "optimality_gap", "noise"):
        values = [value for each in reports if not math.isnan(value := getattr(each, field))]
        setattr(summary, field, max(values, default=math.nan))
    for field in ("outliers", "missing", "empty_rows", "empty_columns", "seconds"):
        setattr(summary, field, sum(getattr(each, field) for each in reports))
    return summary
