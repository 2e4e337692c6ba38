"""scikit-learn's base classes and checks, or stand-ins with which the estimators still fit and predict where it is not installed."""

from collections.abc import Callable
from types import MethodType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, as_matrix

try:
    from sklearn import base, exceptions
    from sklearn.utils import validation
except ImportError:
    base = exceptions = validation = None

if TYPE_CHECKING or base is None:

    class _Estimator:
        def __sklearn_tags__(self) -> Any:  # noqa: ANN401
            raise ImportError("This needs scikit-learn.")

    class Transformer(_Estimator):
        def fit_transform(self: Any, X: object, y: object = None) -> Any:  # noqa: ANN401
            return self.fit(X, y).transform(X)

    class OutlierDetector(_Estimator):
        pass

else:

    class Transformer(base.ClassNamePrefixFeaturesOutMixin, base.TransformerMixin, base.BaseEstimator):
        pass

    class OutlierDetector(base.OutlierMixin, base.BaseEstimator):
        pass


class Projection(Transformer):
    """A transformer to `n_components_` coordinates, which takes missing values and keeps the precision."""

    @property
    def _n_features_out(self: Any) -> int:
        return int(self.n_components_)

    def __sklearn_tags__(self) -> Any:  # noqa: ANN401
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class OnlyForNovelty:
    """A method that an estimator lacks unless its `novelty` is set. scikit-learn learns what an estimator can do from hasattr."""

    def __init__(self, method: Callable[[Any, ArrayLike], Array]) -> None:
        self._method = method

    def __get__(self, estimator: Any, owner: type | None = None) -> Callable[..., Array]:  # noqa: ANN401
        if estimator is None:
            return self._method
        if not estimator.novelty:
            raise AttributeError(f"{self._method.__name__} needs novelty=True. For one table, use fit_predict or scores_.")
        return MethodType(self._method, estimator)


def require_fitted(estimator: object) -> None:
    if not hasattr(estimator, "report_"):
        raise (exceptions.NotFittedError if exceptions else ValueError)(f"This {type(estimator).__name__} is not fitted. Call fit first.")


def rows_for(estimator: Any, X: object, *, fitting: bool) -> Array:  # noqa: ANN401
    """Real rows with NaN for missing values. Fitting records their columns, and later calls are held to those."""
    if not fitting:
        require_fitted(estimator)
    if isinstance(X, np.ma.MaskedArray):
        X = as_matrix("X", X)
    # That function came with scikit-learn 1.6.
    if hasattr(validation, "validate_data"):
        checked = validation.validate_data(estimator, X, reset=fitting, dtype=[np.float64, np.float32], ensure_all_finite="allow-nan")
        return as_matrix("X", checked)

    rows, names = as_matrix("X", X), list(getattr(X, "columns", ()))
    if rows.dtype.kind == "c":
        raise ValueError("Complex data not supported by the estimators. Use decompose.")
    if fitting:
        estimator.n_features_in_ = rows.shape[1]
        vars(estimator).pop("feature_names_in_", None)
        if names and all(isinstance(name, str) for name in names):
            estimator.feature_names_in_ = np.array(names, dtype=object)
    elif rows.shape[1] != estimator.n_features_in_:
        raise ValueError(f"X has {rows.shape[1]} features, but {type(estimator).__name__} was fitted on {estimator.n_features_in_}.")
    elif names and names != list(getattr(estimator, "feature_names_in_", names)):
        raise ValueError("X must have the columns that were given to fit, in the same order.")
    return rows
