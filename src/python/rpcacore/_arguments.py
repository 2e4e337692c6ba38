"""Turns what Python users pass into what the C library takes."""

import math
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi

Array = NDArray[Any]
_MOST = 2**31 - 1


def count(name: str, value: int | None, least: int = 1) -> int:
    """None becomes 0, which asks the library for its default."""
    if value is None:
        return 0
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= _MOST:
        raise ValueError(f"{name} must be a whole number from {least} to {_MOST}, not {value!r}.")
    return int(value)


def positive(name: str, value: float | None) -> float:
    """None becomes 0, which asks the library for its default."""
    if value is None:
        return 0.0
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}.")
    return float(value)


def choice(name: str, value: str, choices: tuple[str, ...]) -> int:
    """Case, hyphens and underscores do not matter, so the names of C# and of the command line serve too."""
    plain = [each.replace("_", "") for each in choices]
    asked = str(value).lower().replace("_", "").replace("-", "")
    if asked not in plain:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return plain.index(asked)


def is_data_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_series(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)


def labelled(values: Array, like: Any, **labels: object) -> Any:  # noqa: ANN401
    """A DataFrame if `like` is one, with its index and columns unless others are given."""
    if not is_data_frame(like):
        return values
    return sys.modules["pandas"].DataFrame(values, copy=False, **({"index": like.index, "columns": like.columns} | labels))


def aligned(name: str, value: Any, like: Any) -> object:  # noqa: ANN401
    """Beside a DataFrame, another one or a Series with a value for each column goes by its labels, as in pandas' own arithmetic."""
    if not (is_data_frame(like) and (is_data_frame(value) or is_series(value))):
        return value
    for axis, wanted in enumerate(like.axes[-value.ndim :]):
        if not value.axes[axis].equals(wanted):
            if not (value.axes[axis].is_unique and wanted.isin(value.axes[axis]).all()):
                raise ValueError(f"{name} must have each of the matrix's labels once. To go by position, pass its .to_numpy().")
            value = value.reindex(wanted, axis=axis)
    return value


def as_numbers(name: str, value: Any) -> Array:  # noqa: ANN401
    """Floating-point numbers of the library's four types, with NaN for whatever is masked or missing."""
    if hasattr(value, "toarray"):
        raise ValueError(f"{name} is a sparse matrix. Pass its .toarray(): the zeros count as values, and L is dense.")
    if is_data_frame(value) and not all(isinstance(kind, np.dtype) and kind.kind in "biufc" for kind in value.dtypes):
        return np.column_stack([as_numbers(f"The column {label!r}", _with_nan(column)) for label, column in value.items()])
    # NumPy's plain conversion drops the masks of a list's rows.
    if isinstance(value, list | tuple) and any(isinstance(row, np.ma.MaskedArray) for row in value):
        value = np.ma.array(value)
    array = np.asarray(value)
    if array.dtype.kind == "O":
        array = _from_objects(name, np.where(np.ma.getmaskarray(value), np.nan, array) if isinstance(value, np.ma.MaskedArray) else array)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, not {'text' if array.dtype.kind in 'OSUT' else array.dtype}.")
    if array.dtype.kind == "c":
        array = array.astype(np.complex64 if array.itemsize <= 8 else np.complex128, copy=False)
    else:
        array = array.astype(np.float32 if array.dtype.kind == "f" and array.itemsize <= 4 else np.float64, copy=False)
    return np.where(np.ma.getmaskarray(value), np.nan, array) if isinstance(value, np.ma.MaskedArray) else array


def _from_objects(name: str, array: Array) -> Array:
    """Text is left as it is, to be refused: NumPy would parse it."""
    kinds = set(map(type, array.flat))
    if any(issubclass(kind, str | bytes) for kind in kinds):
        return array
    if "pandas" in sys.modules:
        array = np.where(sys.modules["pandas"].isna(array), np.nan, array)
    try:
        return array.astype(complex if any(issubclass(kind, complex | np.complexfloating) for kind in kinds) else float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from error


def _with_nan(column: Any) -> Array:  # noqa: ANN401
    return np.asarray(column if column.dtype.kind in "mM" else column.to_numpy(dtype=object, na_value=np.nan))


def as_matrix(name: str, value: object) -> Array:
    array = as_numbers(name, value)
    if array.ndim != 2 or not 0 < min(array.shape) <= max(array.shape) <= _MOST:
        raise ValueError(f"{name} must have two dimensions, each from 1 to {_MOST}, but its shape is {array.shape}.")
    return in_place(array)


def as_batch(name: str, value: object) -> Array:
    array = as_numbers(name, value)
    if array.ndim != 3 or array.size == 0 or max(array.shape[0] * array.shape[1], array.shape[2]) > _MOST:
        raise ValueError(f"{name} must have from 1 to {_MOST} columns, and as many rows in all, but its shape is {array.shape}.")
    return array


def stacked(array: Array) -> Array:
    """A matrix as it is, and those of a batch one below the other, as the library takes them."""
    return in_place(array.reshape(-1, array.shape[-1]) if array.ndim == 3 else array)


def broadcast(name: str, value: object, data: Array) -> Array:
    array = as_numbers(name, value)
    if array.dtype.kind == "c" and data.dtype.kind != "c":
        raise ValueError(f"{name} is complex, but the matrix is real.")
    try:
        return stacked(np.broadcast_to(array.astype(data.dtype, copy=False), data.shape))
    except ValueError:
        raise ValueError(f"{name} has the shape {array.shape}, which does not broadcast to the matrix's {data.shape}.") from None


def as_weights(value: Any, matrix: Any, data: Array) -> Array:  # noqa: ANN401
    """A vector goes with the rows or the columns, whichever it fits: by its labels beside a DataFrame, and otherwise by its length."""
    rows, columns = data.shape[-2:]
    array: Array
    by_row, by_column = (is_series(value) and is_data_frame(matrix) and matrix.axes[axis].isin(value.index).all() for axis in (0, 1))
    # Where both are only numbered, the labels of the longer include those of the shorter.
    if by_row and by_column:
        by_row, by_column = len(value) == rows, len(value) == columns
    if by_row != by_column:
        value = aligned("weights", value, matrix if by_column else matrix.T)
        array = as_numbers("weights", value).reshape((1, -1) if by_column else (-1, 1))
    else:
        array = as_numbers("weights", aligned("weights", value, matrix))
    if array.dtype.kind == "c":
        raise ValueError("weights must be real, with one for each complex entry.")
    fits_rows = array.ndim == 1 and len(array) == rows
    if fits_rows and rows == columns > 1:
        raise ValueError("The matrix is square, so a vector of weights could be those of its rows or columns. Pass w[:, None] or w[None].")
    return broadcast("weights", array[:, None] if fits_rows else array, data.real)


def in_place(array: Array) -> Array:
    """The array itself if the library can read it where it lies, and otherwise a copy."""
    has_whole_strides = all(stride >= 0 and stride % array.itemsize == 0 for stride in array.strides)
    has_pairs_in_rows = array.dtype.kind != "c" or array.strides[1] == array.itemsize
    return array if array.flags.aligned and has_whole_strides and has_pairs_in_rows else np.array(array, order="C")


def view(array: Array) -> _abi.Matrix:
    """The caller keeps the array alive for as long as the view is used."""
    return _abi.Matrix(array.ctypes.data, _abi.TYPES[array.dtype.name], *array.shape, *(step // array.itemsize for step in array.strides))


def output_like(data: Array) -> Array:
    order: Any = "F" if data.flags.f_contiguous and not data.flags.c_contiguous else "C"
    return np.empty(data.shape, data.dtype, order)


def outputs_like(data: Array) -> tuple[Array, Array]:
    return output_like(data), output_like(data)
