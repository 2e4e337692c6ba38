"""Solves a matrix, with the last call's solver where that suits it.

Taking a solver's memory is a quarter of the time of a fast solve, so calls in a loop share one. No solve depends on the one before it.
"""

import contextlib
import ctypes
import os
import threading
from functools import partial

from . import _abi
from ._arguments import Array, view
from ._calls import interruptibly, thread_count
from ._components import PrincipalComponents, factors_from
from ._library import Handle

# An idle solver holds a few times its matrix's memory, so it is kept only briefly, and not for a large matrix. For a small one,
# a new solver costs less than the timer.
_IDLE_SECONDS = 1.0
_KEPT_MATRIX_BYTES = range(256 << 10, 64 << 20)


class _Solver:
    def __init__(self, data: Array, options: _abi.SolveOptions, workers: int) -> None:
        self.purpose = _purpose(data, options, workers)
        self.scheduler = Handle("scheduler_create", workers)
        self.handle = Handle("solver_create", _abi.TYPES[data.dtype.name], *data.shape, options, self.scheduler)


# At most one solver, with the timer that will drop it. Each operation on a list is atomic, so no lock is needed that a fork could keep.
_idle: list[tuple[_Solver, threading.Timer]] = []
os.register_at_fork(after_in_child=_idle.clear)


def solve(
    data: Array,
    parts: tuple[Array | None, Array | None],
    options: _abi.SolveOptions,
    arrays: dict[str, Array],
    threads: int | None,
    *,
    factors: bool,
) -> tuple[_abi.SolveReport, PrincipalComponents | None]:
    """Fills those of L and S that are given, and returns the factors if they are asked for. `arrays` has the solve's inputs."""
    workers, report = thread_count(threads, data.size), _abi.SolveReport()

    def work(cancellation: Handle) -> PrincipalComponents | None:
        solver = _take_idle(_purpose(data, options, workers)) or _Solver(data, options, workers)
        try:
            outputs = (None if part is None else view(part) for part in parts)
            solver.handle.call("solver_solve", view(data), *outputs, inputs_of(arrays), cancellation, report)
            found = factors_from(partial(solver.handle.call, "solver_factors"), cancellation, data, report.rank) if factors else None
        except BaseException:
            # The traceback would keep its memory.
            with solver.scheduler, solver.handle:
                raise
        if data.nbytes in _KEPT_MATRIX_BYTES:
            _keep(solver)
        return found

    return report, interruptibly(work)


def inputs_of(arrays: dict[str, Array]) -> _abi.SolveInputs:
    """The caller keeps the arrays alive for as long as the result is used."""
    return _abi.SolveInputs(**{field: ctypes.pointer(view(array)) for field, array in arrays.items()})


def _purpose(data: Array, options: _abi.SolveOptions, workers: int) -> object:
    return data.dtype, data.shape, bytes(options), workers


def _take_idle(purpose: object) -> _Solver | None:
    """One that does not suit is dropped, which frees it before another takes its memory."""
    with contextlib.suppress(IndexError):
        solver, timer = _idle.pop()
        timer.cancel()
        return solver if solver.purpose == purpose else None
    return None


def _keep(solver: _Solver) -> None:
    timer = threading.Timer(_IDLE_SECONDS, _idle.clear)
    timer.name, timer.daemon = "rpcacore idle solver", True
    _idle[:] = [(solver, timer)]
    try:
        timer.start()
    except RuntimeError:
        # No thread can start while Python exits.
        _idle.clear()
