"""Robust PCA of a stream, in scikit-learn's conventions."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._analysis import in_calls
from ._arguments import Array, as_numbers, count, in_place, labelled, output_like, positive
from ._library import Handle
from ._monitor import Model, saved_model
from ._sklearn import Projection, require_fitted, rows_for


@dataclass(frozen=True)
class OnlineRows:
    """What the online solver found, with one entry for each row that it was given.

    Attributes:
        low_rank: What the pattern expected of each reading; a DataFrame if the rows were one. It is None after `fit` and `partial_fit`.
        sparse: The distance from that of the readings that are outliers, and zero elsewhere; or None.
        status: "fitted"; "learning" after the start or a jump; "not_fitted" where the low-rank part is a guess; or "idle".
        misfit: The typical distance of the row's readings from the pattern, in units of their usual noise.
        rank: The rank of the pattern about the channels' centres.
        is_rank_limited: Whether the pattern has more directions than `n_components` allows.
        jumped: Whether the pattern was taken to have changed at this row.
        failed_channels: The channels that have missed the pattern for a while. They are filled from the others, and not learnt.
    """

    low_rank: Any
    sparse: Any
    status: Array
    misfit: Array
    rank: Array
    is_rank_limited: Array
    jumped: Array
    failed_channels: Array


class _Stream:
    """A handle that pickles with its state."""

    def __init__(self, dtype: str, channels: int, start: bytes | None, options: dict[str, float]) -> None:
        self._settings, self.dtype, self._lock = (dtype, channels, start, options), dtype, threading.Lock()
        model = None if start is None else Handle("model_load", start, len(start))
        self._handle = Handle("online_create", _abi.TYPES[dtype], channels, model, _abi.OnlineOptions(**options))

    def split(self, rows: Array, parts: list[Array | None], *, learn: bool) -> Array:
        function = "online_split" if learn else "online_peek"
        with self._lock:
            return in_calls(rows, parts, lambda _, *split: self._handle.call(function, *split), _abi.OnlineReport)

    def model(self) -> Handle:
        with self._lock:
            return Handle("online_model", self._handle)

    def __getstate__(self) -> tuple[Any, bytes]:
        with self._lock:
            return self._settings, self._handle.save()

    def __setstate__(self, saved: tuple[Any, bytes]) -> None:
        _Stream.__init__(self, *saved[0])
        self._handle.call("online_restore", saved[1], len(saved[1]))


class OnlineRobustPCA(Projection):
    """Robust PCA that learns row by row, and follows drift and jumps. Each column may have its own unit, and NaN is a missing value.

    `split` gives each row's low-rank and sparse parts at once, and then learns from it. `partial_fit` only learns. `transform` gives
    coordinates in the present pattern, and learns nothing. The precision is that of the first rows. It pickles with its state.

    Args:
        n_components: An upper bound on the rank; by default 32, and at most half the columns.
        memory: The rows after which the past has faded to 1/e, from 10 to 1e6.
        start: A model to go on from: its bytes, or the path of a file from `rpca decompose --save-model`.

    Attributes:
        components_: Orthonormal rows that span the present pattern, strongest first.
        mean_: Each column's present centre; NaN until it has had nine readings.
        n_components_: The present rank.
        n_samples_seen_: The rows so far.
        report_: The `OnlineRows` of the last rows that were learnt.
        model_: The present pattern, as the bytes of a .rpca file.
    """

    def __init__(self, n_components: int | None = None, *, memory: float = 200, start: Model | None = None) -> None:
        self.n_components = n_components
        self.memory = memory
        self.start = start

    def fit(self, X: ArrayLike, y: object = None) -> "OnlineRobustPCA":
        """Forgets what it has learnt, and learns from the rows of X in their order. `y` is ignored."""
        self._learn(X, afresh=True, wants_parts=False)
        return self

    def partial_fit(self, X: ArrayLike, y: object = None) -> "OnlineRobustPCA":
        """Learns from the next rows. `y` is ignored."""
        self._learn(X, afresh=not hasattr(self, "report_"), wants_parts=False)
        return self

    def split(self, X: ArrayLike) -> OnlineRows:
        """Splits each of the next rows by what came before it, and then learns from it."""
        return self._learn(X, afresh=not hasattr(self, "report_"), wants_parts=True)

    def transform(self, X: ArrayLike) -> Array:
        """Each row's coordinates about the centre, once its outliers are set aside."""
        rows = rows_for(self, X, fitting=False)
        own = in_place(rows.astype(self._stream.dtype, copy=False))
        low_rank, (mean, components) = output_like(own), self._pattern()
        self._stream.split(own, [low_rank, None], learn=False)
        return np.asarray(np.nan_to_num(low_rank - mean) @ components.T, rows.dtype)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """The rows that have these coordinates."""
        (mean, components), coordinates = self._pattern(), as_numbers("X", X)
        if coordinates.shape[1:] != components.shape[:1]:
            raise ValueError(f"X must have a column for each of {len(components)} components, but its shape is {coordinates.shape}.")
        return np.asarray(coordinates @ components + mean)

    @property
    def components_(self) -> Array:
        return self._pattern()[1]

    @property
    def mean_(self) -> Array:
        return self._pattern()[0]

    @property
    def n_components_(self) -> int:
        return len(self.components_)

    @property
    def model_(self) -> bytes:
        require_fitted(self)
        with self._stream.model() as model:
            return model.save()

    def _learn(self, X: ArrayLike, *, afresh: bool, wants_parts: bool) -> OnlineRows:
        rows = rows_for(self, X, fitting=afresh)
        if afresh:
            options = {"max_rank": count("n_components", self.n_components), "memory": positive("memory", self.memory)}
            start = None if self.start is None else saved_model(self.start)
            self._stream, self.n_samples_seen_ = _Stream(rows.dtype.name, rows.shape[1], start, options), 0
        with np.errstate(over="ignore"):
            rows = in_place(rows.astype(self._stream.dtype, copy=False))
        if np.isinf(rows).any():
            raise ValueError(f"An entry of X is infinite in {rows.dtype}. Use NaN for a missing value.")
        parts = [output_like(rows) if wants_parts else None for _ in range(2)]
        reports = self._stream.split(rows, parts, learn=True)
        self.n_samples_seen_ += len(rows)
        findings = {
            "status": np.array(_abi.ONLINE_STATUSES)[reports["status"]],
            **{field: reports[field] for field in ("misfit", "rank", "failed_channels")},
            **{field: reports[field] != 0 for field in ("is_rank_limited", "jumped")},
        }
        self.report_ = OnlineRows(None, None, **findings)
        low_rank, sparse = (None if part is None else labelled(part, X) for part in parts)
        return OnlineRows(low_rank, sparse, **findings)

    def _pattern(self) -> tuple[Array, Array]:
        """The centres, and the components in the columns' own units."""
        require_fitted(self)
        info = _abi.ModelInfo()
        with self._stream.model() as model:
            model.call("model_describe", info)
            mean, scales = (np.array(values[: info.columns]) for values in (info.centers, info.scales))
            scaled = np.reshape(info.components[: info.rank * info.columns], (info.rank, info.columns))
            loadings = np.array(info.singular_values[: info.rank])[:, None] * scaled * scales
        components = np.linalg.svd(loadings, full_matrices=False)[2]
        signs = np.sign(np.take_along_axis(components, np.abs(components).argmax(axis=1, keepdims=True), axis=1))
        return mean.astype(self._stream.dtype), (components * signs).astype(self._stream.dtype)
