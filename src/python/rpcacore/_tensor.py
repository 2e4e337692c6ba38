"""Solves a tensor of three to five axes."""

import ctypes
import sys
from typing import Any, NamedTuple

import numpy as np

from . import _abi
from ._arguments import Array, view
from ._calls import run
from ._library import Handle, library

_MOST_ENTRIES = 2_000_000_000

REASONS = {
    "not_unique": "Some slice or fibre is mostly outliers, or has a direction to itself, so the split is a guess there.",
    "no_pattern": "The low-rank part is zero: no pattern stands above the noise along the axes.",
    "too_few_entries": "Too few entries have a value to settle the low-rank part. Give a lower rank, or leave out the emptiest slices.",
}


class TensorFactors(NamedTuple):
    """The Tucker form of L. With three axes, L is `numpy.einsum("abc,ia,jb,kc", core, *factors)`.

    Attributes:
        core: Its shape is the ranks.
        factors: For each axis, its length x its rank, with orthonormal columns and the strongest first. Those of an xarray have the
            axis's name and labels.
    """

    core: Array
    factors: tuple[Any, ...]


def solve_tensor(
    data: Array, options: _abi.SolveOptions, threads: int | None, *, factors: bool
) -> tuple[Array, Array, _abi.SolveReport, tuple[int, ...], TensorFactors | None]:
    """Returns L, S, the report, the ranks, and the factors if they are asked for."""
    if not 3 <= data.ndim <= 5 or data.size > _MOST_ENTRIES:
        raise ValueError(f"A tensor must have three to five axes and at most 2 billion entries, but its shape is {data.shape}.")
    data = np.require(data, requirements=["C", "A"])
    low_rank, sparse, report = np.empty_like(data), np.empty_like(data), _abi.SolveReport()
    shape, ranks = (ctypes.c_int32 * data.ndim)(*data.shape), (ctypes.c_int32 * data.ndim)()

    def work(scheduler: Handle, cancellation: Handle) -> TensorFactors | None:
        with Handle("tensor_create", _abi.TYPES[data.dtype.name], shape, data.ndim, options, scheduler) as solver:
            solver.call("tensor_solve", _row(data), _row(low_rank), _row(sparse), cancellation, report, ranks)
        if not factors:
            return None
        sizes = np.multiply(data.shape, ranks)
        core, joined = np.empty(tuple(ranks)), np.empty(sizes.sum())
        outputs = (each.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for each in (core, joined))
        library().call("tensor_factors", _row(low_rank), shape, ranks, data.ndim, *outputs, scheduler)
        parts = zip(np.split(joined, sizes.cumsum()[:-1]), data.shape, ranks, strict=True)
        return TensorFactors(core, tuple(part.reshape(length, rank) for part, length, rank in parts))

    found = run(work, threads, data.size)
    return low_rank, sparse, report, tuple(ranks), found


def with_labels(values: Array, like: Any) -> Any:  # noqa: ANN401
    """An xarray if `like` is one, with its name, dimensions, coordinates and attributes."""
    if not _is_xarray(like):
        return values
    # The encoding is left behind: it could pack the result into the input's integers when that is saved.
    return sys.modules["xarray"].DataArray(values, coords=like.coords, dims=like.dims, name=like.name, attrs=like.attrs)


def factors_with_labels(found: TensorFactors, like: Any) -> TensorFactors:  # noqa: ANN401
    if not _is_xarray(like):
        return found

    def labelled(factor: Array, axis: str) -> object:
        coordinates = {name: labels for name, labels in like.coords.items() if labels.dims == (axis,)}
        return sys.modules["xarray"].DataArray(factor, coords=coordinates, dims=(axis, f"{axis}_component"))

    return found._replace(factors=tuple(map(labelled, found.factors, like.dims)))


def _is_xarray(value: object) -> bool:
    return "xarray" in sys.modules and isinstance(value, sys.modules["xarray"].DataArray)


def _row(tensor: Array) -> _abi.Matrix:
    return view(tensor.reshape(1, -1))
