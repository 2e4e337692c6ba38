"""Estimators in scikit-learn's conventions. Each keeps its model as saved bytes, so it pickles, forks and serves many threads."""

from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._analysis import analyze, judge
from ._arguments import Array, as_numbers, count, output_like, outputs_like, positive, view
from ._calls import run
from ._components import PrincipalComponents
from ._decompose import Noise, report_and_warn, require_a_value, solve_options
from ._library import Handle
from ._sklearn import OnlyForNovelty, OutlierDetector, Projection, require_fitted, rows_for
from ._solver import solve

# scikit-learn requires fit_predict to find an outlier in any table, so the limit comes down until this share of the rows passes it.
_LEAST_SHARE = 0.001


class RobustPCA(Projection):
    """PCA that outliers do not bend. Rows are samples, and NaN is a missing value.

    `fit` splits the data into a low-rank part and sparse outliers, and keeps the subspace of the first. The data is not centred, so a
    mean that is not zero uses up one component. `transform` sets each new row's outliers aside before it finds the row's coordinates,
    so `inverse_transform(transform(X))` is X without its outliers and with its missing values filled in.

    Args:
        n_components: An upper bound on the rank; by default the data decides.
        method, sparse_weight, tol, max_iter, noise, threads: As in `decompose`.

    Attributes:
        components_: Orthonormal rows that span the subspace, strongest first.
        singular_values_: Those of the low-rank part.
        n_components_: The rank that was found.
        n_iter_: The solver's iterations, and at least 1.
        report_: The solve's `Report`.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        method: str = "auto",
        sparse_weight: float | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        noise: Noise = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.sparse_weight = sparse_weight
        self.tol = tol
        self.max_iter = max_iter
        self.noise = noise
        self.threads = threads

    def fit(self, X: ArrayLike, y: object = None) -> "RobustPCA":
        """Learns the subspace of X. `y` is ignored."""
        data = rows_for(self, X, fitting=True)
        rank = min(count("n_components", self.n_components), *data.shape)
        options = solve_options(self.method, rank, self.sparse_weight, self.tol, self.max_iter, self.noise)
        low_rank = output_like(data)
        raw, factors = solve(data, (low_rank, None), options, {}, self.threads, factors=True)
        require_a_value(raw, data)
        _, values, components = cast(PrincipalComponents, factors)

        def fit_model(scheduler: Handle, cancellation: Handle) -> Handle:
            return Handle("model_fit", view(data), view(low_rank), raw, scheduler, cancellation)

        with run(fit_model, self.threads, data.size) as model:
            self._model = model.save()
        self.components_: Array = np.nan_to_num(components).astype(data.dtype)
        self.singular_values_: Array = values.astype(data.dtype)
        self.n_components_: int = len(values)
        self.n_iter_: int = max(raw.iterations, 1)
        self.report_ = report_and_warn(raw)
        return self

    def transform(self, X: ArrayLike) -> Array:
        """Each row's coordinates in the subspace; NaN for a row with no value."""
        rows = rows_for(self, X, fitting=False)
        low_rank, sparse = outputs_like(rows)

        def split(scheduler: Handle, cancellation: Handle) -> None:
            with Handle("model_load", self._model, len(self._model)) as model:
                model.call("model_apply", view(rows), view(low_rank), view(sparse), scheduler, cancellation)

        run(split, self.threads, rows.size)
        # A column that had no value in the fit is NaN in L, and zero in every component.
        low_rank[:, ~self.components_.any(axis=0)] = 0
        return np.asarray(low_rank @ self.components_.T, rows.dtype)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """The rows that have these coordinates."""
        require_fitted(self)
        coordinates = as_numbers("X", X)
        if coordinates.shape[1:] != (self.n_components_,):
            raise ValueError(f"X must have a column for each of {self.n_components_} components, but its shape is {coordinates.shape}.")
        return np.asarray(coordinates @ self.components_)


class RowOutlierDetector(OutlierDetector):
    """Finds rows that break the pattern of a table, or lie far out along it. Columns may have their own units, and NaN is missing.

    Like scikit-learn's LocalOutlierFactor, it has two uses. By default, `fit_predict` judges a table's rows among one another. With
    `novelty=True`, `fit` learns from a mostly sound history, and `predict`, `decision_function` and `score_samples` judge new rows.

    Args:
        contamination: The share of the fitted rows to call outlying. "auto" sets a limit that few sound rows pass, whatever their share;
            without `novelty`, the most unusual thousandth of the rows, and at least one, always do.
        novelty: Whether to judge new rows.
        n_components: An upper bound on the rank of the pattern; by default the data decides.
        threads: For `fit`, as in `decompose`.

    Attributes:
        scores_: A negative number for each fitted row: the lower, the more unusual. It is NaN for a row with no value.
        offset_: The score below which a row is outlying; with "auto", -1 or a little above.
        report_: The solve's `Report`.
    """

    def __init__(
        self,
        contamination: float | Literal["auto"] = 0.1,
        *,
        novelty: bool = False,
        n_components: int | None = None,
        threads: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.novelty = novelty
        self.n_components = n_components
        self.threads = threads

    def fit(self, X: ArrayLike, y: object = None) -> "RowOutlierDetector":
        """Learns the pattern of X, and scores its rows. `y` is ignored."""
        share = None if self.contamination == "auto" else positive("contamination, unless it is 'auto',", self.contamination)
        if share is not None and share > 0.5:
            raise ValueError(f"contamination must be at most 0.5, not {share}.")
        table = rows_for(self, X, fitting=True).astype(np.float64, copy=False)
        options = _abi.SolveOptions(rank=min(count("n_components", self.n_components), *table.shape))
        _, _, raw, reports, model = analyze(table, options, {}, self.threads)
        require_a_value(raw, table)
        self._model = model
        self.scores_ = self._score_new(table) if self.novelty else _scores_in(reports)
        self.offset_ = float(np.nanquantile(self.scores_, share or _LEAST_SHARE))
        if share is None:
            self.offset_ = -1.0 if self.novelty else max(self.offset_, -1.0)
        # A row can be seen to be outlying where its wrong reading cannot be told.
        self.report_ = report_and_warn(raw, harmless=("single_series", "too_narrow"))
        return self

    def fit_predict(self, X: ArrayLike, y: object = None) -> Array:
        """-1 for an outlying row of X, and 1 for any other."""
        return np.where(self.fit(X).scores_ < self.offset_, -1, 1)

    @OnlyForNovelty
    def score_samples(self, X: ArrayLike) -> Array:
        """As `scores_`, for new rows. Each is judged on its own."""
        return self._score_new(rows_for(self, X, fitting=False))

    @OnlyForNovelty
    def decision_function(self, X: ArrayLike) -> Array:
        """Below zero for an outlying row."""
        return self.score_samples(X) - self.offset_

    @OnlyForNovelty
    def predict(self, X: ArrayLike) -> Array:
        """-1 for an outlying row, and 1 for any other."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _score_new(self, rows: Array) -> Array:
        with Handle("model_load", self._model, len(self._model)) as model, Handle("monitor_create", model, None) as monitor:
            return _scores_in(judge(monitor, rows, {}, None, remember=False))

    def __sklearn_tags__(self) -> Any:  # noqa: ANN401
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _scores_in(reports: Array) -> Array:
    """In scikit-learn, lower is more unusual."""
    return -reports["score"]
