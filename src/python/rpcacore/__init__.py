"""Robust PCA: split a matrix into a low-rank part and sparse outliers, watch rows for faults, and find what moves in video and scans."""

from typing import TYPE_CHECKING

from ._applier import Applier, SplitRows, model_from_basis
from ._components import PrincipalComponents, principal_components
from ._decompose import Decomposition, Report, decompose
from ._frames import Alignment, align
from ._library import active_build
from ._lidar import ScanLabeler, ScanObject, StaticMap
from ._monitor import Alarms, Monitor
from ._tensor import TensorFactors
from ._video import ForegroundDetector, TrackedObject
from ._warnings import DoubtfulResultWarning

if TYPE_CHECKING:
    from ._estimators import RobustPCA, RowOutlierDetector
    from ._online import OnlineRobustPCA, OnlineRows

    __version__: str
else:

    def __getattr__(name: str) -> object:
        # The estimators import scikit-learn, which takes a second that other users should not wait for.
        if name in ("RobustPCA", "RowOutlierDetector"):
            from . import _estimators

            return getattr(_estimators, name)
        if name in ("OnlineRobustPCA", "OnlineRows"):
            from . import _online

            return getattr(_online, name)
        if name == "__version__":
            from importlib.metadata import version

            return version(__name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "Alarms",
    "Alignment",
    "Applier",
    "Decomposition",
    "DoubtfulResultWarning",
    "ForegroundDetector",
    "Monitor",
    "OnlineRobustPCA",
    "OnlineRows",
    "PrincipalComponents",
    "Report",
    "RobustPCA",
    "RowOutlierDetector",
    "ScanLabeler",
    "ScanObject",
    "SplitRows",
    "StaticMap",
    "TensorFactors",
    "TrackedObject",
    "active_build",
    "align",
    "decompose",
    "model_from_basis",
    "principal_components",
]
