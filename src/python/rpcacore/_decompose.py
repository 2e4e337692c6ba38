"""Robust PCA in one call."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._analysis import analyze
from ._arguments import (
    Array,
    aligned,
    as_batch,
    as_matrix,
    as_numbers,
    as_weights,
    broadcast,
    choice,
    count,
    labelled,
    outputs_like,
    positive,
)
from ._batch import solve_batch, summary_of
from ._components import labelled_factors, principal_components
from ._frames import Frames
from ._solver import solve
from ._tensor import REASONS as TENSOR_REASONS
from ._tensor import factors_with_labels, solve_tensor, with_labels
from ._warnings import DoubtfulResultWarning

Noise = float | Literal["auto"] | None

_REASONS = {
    "iteration_limit": "The solve ran out of iterations before it met the tolerance.",
    "time_limit": "The solve ran out of time before it met the tolerance.",
    "refused": "A matrix with an infinite entry, a weight that is negative, infinite or NaN, or bounds that leave no value was refused. "
    "Its parts are NaN.",
    "short_of_optimum": "The solve could not show that it is at the optimum; method='admm' goes further.",
    "not_unique": "Another low-rank part could explain the data as well, since a row or a column is mostly outliers or fits no other. "
    "Leave it out if it is faulty; if it is only on another scale, try standardize=True.",
    "out_of_precision": "Some entries are so large that their rounding hides the others; scale the rows and columns, or use float64.",
    "no_pattern": "The low-rank part is zero. Try a larger sparse_weight, or noise='auto' if no noise was given.",
    "unexplained_lines": "Many rows or columns are nearly all outliers. Scale them to a like size, or if they are faults, try "
    "outliers='rows'.",
    "too_few_entries": "Too few entries have a value for this rank. Give a lower rank, or leave out the emptiest rows and columns.",
    "single_series": "There is only one column, so each value is compared only with that column's usual range.",
    "too_narrow": "There are too few columns to tell which reading of a row is the wrong one.",
    "too_few_rows": "There are too few rows to learn the pattern and the noise well.",
}

_WEIGHTED_REASONS = {
    "not_unique": "A row or a column has too few precise entries to tell which of them are outliers, or fits no other. "
    "Leave out the emptiest, or give a lower rank."
}


@dataclass(frozen=True)
class Report:
    """What a solve did. Trust the result if `status` is "converged".

    Attributes:
        status: "converged", "doubtful", "iteration_limit" or "time_limit"; in a batch, also "refused".
        doubts: Why the result may be wrong: any of "short_of_optimum", "not_unique", "out_of_precision", "no_pattern",
            "unexplained_lines" and "too_few_entries".
        advice: The limits of a table's analysis: any of "single_series", "too_narrow", "too_few_rows" and "heavy_tails".
        method: The solver that ran. It is "auto" where the default solver took its sampled route.
        rank: The rank of L; with `standardize`, of L once its columns are centred.
        iterations: The solver's iterations.
        residual: |M - L - S| / |M| in the Frobenius norm, over the entries that are not missing.
        optimality_gap: With `certify`, the most by which the objective exceeds its minimum, as a share.
        noise: The standard deviation of the dense noise, if it was given or the solver measured it; 0 for exact data. With weights, it
            is that of an entry whose weight is 1.
        is_refit: Whether L is a refit under noise, and not the convex split.
        outliers: The number of entries of S that are beyond the noise.
        missing: The number of missing values.
        empty_rows, empty_columns: The number of rows and of columns with no value at all. They are NaN in L.
        seconds: The time that the solve took.
    """

    status: str
    doubts: tuple[str, ...]
    advice: tuple[str, ...]
    method: str
    rank: int
    iterations: int
    residual: float
    optimality_gap: float | None
    noise: float | None
    is_refit: bool
    outliers: int
    missing: int
    empty_rows: int
    empty_columns: int
    seconds: float

    @property
    def converged(self) -> bool:
        """Whether the solve met its tolerance and has no doubt."""
        return self.status == "converged"


class _Parts(NamedTuple):
    low_rank: Any
    sparse: Any
    report: Report


class Decomposition(_Parts):
    """The low-rank part L, the sparse part S, and a report. The parts are NumPy arrays, or DataFrames if the matrix was one.

    Attributes:
        factors: Those of L, if they were asked for. They are no item of the tuple. A tensor's are `TensorFactors`.
        ranks: For a tensor, the rank of L along each axis.
        reports: For a batch, one for each matrix. `report` then has the worst status, the largest measures and the total counts.
    """

    factors: Any = None
    ranks: tuple[int, ...] | None = None
    reports: tuple[Report, ...] | None = None


def decompose(
    matrix: ArrayLike,
    *,
    method: str = "auto",
    rank: int | None = None,
    sparse_weight: float | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    noise: Noise = None,
    weights: ArrayLike | None = None,
    outliers: Literal["entries", "rows", "columns"] = "entries",
    non_negative: bool = False,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    initial: ArrayLike | None = None,
    standardize: bool = False,
    certify: bool = False,
    factors: bool | Literal["only"] = False,
    tensor: bool = False,
    frame_axis: int | None = None,
    threads: int | None = None,
) -> Decomposition:
    """Splits a real or complex matrix into a low-rank part L and sparse outliers S.

    Bad input raises ValueError. A result that did not converge, or is in doubt, comes with a DoubtfulResultWarning.

    Args:
        matrix: Anything with two dimensions, which is left untouched. NaN and masked entries are missing values: L fills them in.
            Three dimensions are a batch of matrices, each of which is solved alone.
        method: The solver, such as "ialm" or "admm". The default takes the fastest route that gives a sound answer.
        rank: An upper bound on the rank of L. The methods "acc_alt_proj" and "am_fast_pcp" take it as exact.
        sparse_weight: Lambda, the weight of S; by default 1 / sqrt(max(rows, columns)), or from the data for outlying rows or columns.
        tol: The bound on |M - L - S| / |M|; by default 1e-4 in single precision and 1e-7 in double.
        max_iter: The most iterations.
        time_limit: The seconds after which the solve returns what it has.
        noise: The standard deviation of dense noise, or "auto" to estimate it. The noise then goes into neither part.
            0 asks for the proved convex optimum.
        weights: The inverse of the standard deviation of each entry, row or column, up to a common factor. Zero is a missing value.
        outliers: Whether an outlier is an entry, a whole row or a whole column.
        non_negative: Whether L must have no entry below zero.
        lower: The least value of each entry of L, broadcast to the matrix; beside a DataFrame, labels count. NaN is no bound.
        upper: The greatest value, likewise. A reading below a limit of detection is a missing value with that limit here.
        initial: An earlier L to start from.
        standardize: Whether the columns have their own units, and are centred and scaled for the solve. The parts are then float64.
        certify: Whether to prove how far the objective can be above its minimum, in `report.optimality_gap`.
        factors: Whether to find the result's `factors`, for a real matrix. With "only", L and S are never made, and are None.
        tensor: Whether the input is one real tensor of three to five axes, each of which gets a rank. An xarray keeps its labels.
            Of the other arguments it takes `rank`, `tol`, `max_iter`, `time_limit`, `noise="auto"`, `factors` and `threads`.
        frame_axis: For a stack of three or more dimensions, the axis that counts its frames. Each frame is then a column of one matrix,
            the other arrays broadcast to the stack, and the parts have its shape.
        threads: By default, all processors for a large matrix. The result is the same for any number.
    """
    if tensor and frame_axis is not None:
        raise ValueError("A tensor keeps all its axes, so it cannot be combined with frame_axis.")
    frames = None if frame_axis is None else Frames("With frame_axis, the input", matrix, frame_axis)
    if frames:
        matrix, weights, initial = frames.matrix, frames.beside("weights", weights), frames.beside("initial", initial)
        lower, upper = frames.beside("lower", lower), frames.beside("upper", upper)
    data = as_numbers("The matrix", matrix)
    if not tensor:
        if data.ndim > 3:
            raise ValueError(f"The matrix must have two dimensions, but its shape is {data.shape}. Pass tensor=True, or frame_axis.")
        data = as_batch("A batch", data) if data.ndim == 3 else as_matrix("The matrix", data)
    options = solve_options(method, count("rank", rank), sparse_weight, tol, max_iter, noise)
    options.time_limit, options.outliers = positive("time_limit", time_limit), choice("outliers", outliers, _abi.OUTLIERS)
    options.non_negative, options.certify = bool(non_negative), bool(certify)
    if factors not in (False, True, "only"):
        raise ValueError(f"factors must be False, True or 'only', not {factors!r}.")
    if tensor:
        others = {"weights": weights, "lower": lower, "upper": upper, "initial": initial, "sparse_weight": sparse_weight}
        if refused := [name for name, value in (others | {"standardize": standardize or None}).items() if value is not None]:
            raise ValueError(f"A tensor cannot be combined with {refused[0]}.")
        low_rank, sparse, raw, ranks, tucker = solve_tensor(data, options, threads, factors=bool(factors))
        kept = [None if factors == "only" else with_labels(part, matrix) for part in (low_rank, sparse)]
        whole = Decomposition(kept[0], kept[1], report_and_warn(raw, reasons=TENSOR_REASONS))
        whole.ranks, whole.factors = ranks, tucker and factors_with_labels(tucker, matrix)
        return whole
    if factors and data.dtype.kind == "c":
        raise ValueError("factors is only for a real matrix. Use numpy.linalg.svd on the low-rank part of a complex one.")
    if data.ndim == 3 and (standardize or factors):
        raise ValueError("A batch cannot be combined with standardize or factors.")
    if standardize:
        if weights is not None:
            raise ValueError("The weights state each column's scale, so leave standardize out.")
        if initial is not None or data.dtype.kind == "c":
            raise ValueError("standardize cannot be combined with complex entries or initial.")
        data = data.astype(np.float64, copy=False)
    given = {"seed": ("initial", initial), "lower": ("lower", lower), "upper": ("upper", upper)}
    arrays = {field: broadcast(name, aligned(name, value, matrix), data) for field, (name, value) in given.items() if value is not None}
    reasons = None if weights is None else _WEIGHTED_REASONS
    if weights is not None:
        arrays["weights"], options.weighted = as_weights(weights, matrix, data), True
    if data.ndim == 3:
        low_ranks, sparses, raws = solve_batch(data, options, arrays, threads)
        batch = Decomposition(low_ranks, sparses, report_and_warn(summary_of(raws), opening=_opening_for(raws), reasons=reasons))
        batch.reports = tuple(map(_report, raws))
        return batch
    parts: tuple[Array | None, Array | None] = (None, None) if factors == "only" or standardize else outputs_like(data)
    if standardize:
        low_rank, sparse, raw, *_ = analyze(data, options, arrays, threads)
        # The columns' centres add one to the rank of L, and bounds any number.
        most_rank = min(data.shape) if arrays or non_negative else raw.rank + 1
        found = principal_components(low_rank, most_rank, threads=threads) if factors else None
        parts = parts if factors == "only" else (low_rank, sparse)
    else:
        raw, found = solve(data, parts, options, arrays, threads, factors=bool(factors))
    require_a_value(raw, data)
    shown = [None if part is None else frames.stack(part) if frames else labelled(part, matrix) for part in parts]
    result = Decomposition(shown[0], shown[1], report_and_warn(raw, reasons=reasons))
    result.factors = found and labelled_factors(found, matrix)
    return result


def require_a_value(raw: _abi.SolveReport, data: Array) -> None:
    if raw.empty_rows == len(data):
        raise ValueError("Every entry of the matrix is missing.")


def solve_options(
    method: str, rank: int, sparse_weight: float | None, tol: float | None, max_iter: int | None, noise: Noise
) -> _abi.SolveOptions:
    if not np.isscalar(noise) and noise is not None:
        raise ValueError("noise must be one number or 'auto'. Where each column has its own, pass standardize=True.")
    return _abi.SolveOptions(
        method=choice("method", method, _abi.METHODS),
        rank=rank,
        sparse_weight=positive("sparse_weight", sparse_weight),
        tolerance=positive("tol", tol),
        max_iterations=count("max_iter", max_iter),
        noise=0 if noise == "auto" or noise == 0 else positive("noise, unless it is 'auto',", noise),
        estimate_noise=bool(noise == "auto"),
        noiseless=bool(noise == 0),
    )


def _opening_for(batch: list[_abi.SolveReport]) -> str:
    unsure = [index for index, raw in enumerate(batch) if raw.ending]
    return f"The result may be wrong for {len(unsure)} of the {len(batch)} matrices, first for number {min(unsure, default=0)}."


def _report(raw: _abi.SolveReport) -> Report:
    return Report(
        status=_abi.ENDINGS[raw.ending],
        doubts=tuple(name for name, bit in _abi.DOUBTS.items() if raw.doubts & bit) if raw.doubts else (),
        advice=tuple(name for name, bit in _abi.ADVICE.items() if raw.advice & bit) if raw.advice else (),
        method=_abi.METHODS[raw.method],
        rank=raw.rank,
        iterations=raw.iterations,
        residual=raw.residual,
        optimality_gap=None if math.isnan(raw.optimality_gap) else raw.optimality_gap,
        noise=None if math.isnan(raw.noise) else raw.noise,
        is_refit=bool(raw.is_refit),
        outliers=raw.outliers,
        missing=raw.missing,
        empty_rows=raw.empty_rows,
        empty_columns=raw.empty_columns,
        seconds=raw.seconds,
    )


def report_and_warn(
    raw: _abi.SolveReport, harmless: tuple[str, ...] = (), opening: str = "The result may be wrong.", reasons: dict[str, str] | None = None
) -> Report:
    """The warning points at the caller of this function's caller, and leaves out the advice that is `harmless` to it."""
    report, reasons = _report(raw), _REASONS | (reasons or {})
    said = [] if report.converged else [reasons[cause] for cause in (report.status, *report.doubts) if cause in reasons]
    said += [reasons[cause] for cause in report.advice if cause in reasons and cause not in harmless]
    if said or not report.converged:
        warnings.warn(" ".join([opening, *said]), DoubtfulResultWarning, stacklevel=3)
    return report
