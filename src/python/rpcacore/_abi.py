"""The parts of rpca.h that the package uses. A test holds them to the header."""

from ctypes import POINTER, Structure, c_char_p, c_double, c_int32, c_int64, c_size_t, c_ssize_t, c_void_p, sizeof
from typing import Any, ClassVar


def _fields(kind: type, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Sized(Structure):
    """A struct that starts with its size."""

    _fields_: ClassVar[Any] = (("size", c_size_t),)

    def __init__(self, **fields: object) -> None:
        super().__init__(size=sizeof(self), **fields)


class Matrix(Structure):
    _fields_ = (("data", c_void_p), *_fields(c_int32, "type rows columns"), *_fields(c_ssize_t, "row_stride column_stride"))


class SolveOptions(Sized):
    _fields_ = (
        *_fields(c_double, "sparse_weight tolerance time_limit noise"),
        *_fields(c_int32, "method rank max_iterations outliers estimate_noise non_negative certify partitions noiseless weighted"),
    )


class SolveInputs(Sized):
    _fields_ = (*_fields(POINTER(Matrix), "seed lower upper"), ("forms", POINTER(c_int32)), ("weights", POINTER(Matrix)))


class SolveReport(Sized):
    _fields_ = (
        *_fields(c_double, "residual optimality_gap noise seconds"),
        ("missing", c_int64),
        *_fields(c_int32, "ending doubts advice method iterations rank empty_rows empty_columns"),
        ("outliers", c_int64),
        *_fields(c_int32, "is_refit reserved"),
    )


class RowReport(Structure):
    _fields_ = (
        *_fields(c_double, "score misfit"),
        *_fields(c_int32, "readings outliers too_few_sound refit_advised"),
        ("blame", c_int32 * 3),
        ("not_fitted", c_int32),
        ("reserved", c_int32 * 2),
    )


class Pose(Structure):
    _fields_ = (*_fields(c_double, "dx dy angle xx xy yx yy match"), *_fields(c_int32, "is_aligned reserved"))


class ModelInfo(Sized):
    _fields_ = (
        *_fields(POINTER(c_double), "components singular_values centers scales noises"),
        ("names", POINTER(c_char_p)),
        *_fields(c_int32, "columns rank training_rows calibration_rows"),
    )


class MonitorOptions(Sized):
    _fields_ = (("false_alarm_rate", c_double), *_fields(c_int32, "adapt learn"))


class OnlineOptions(Sized):
    _fields_ = (("memory", c_double), *_fields(c_int32, "max_rank reserved"))


class OnlineReport(Structure):
    _fields_ = (
        ("misfit", c_double),
        *_fields(c_int32, "status readings outliers failed_channels rank is_rank_limited jumped"),
        ("reserved", c_int32 * 3),
    )


class TrackerOptions(Sized):
    _fields_ = (("reach", c_double), *_fields(c_int32, "min_frames max_missed_frames"))


class Object(Structure):
    _fields_ = (
        *_fields(c_int64, "id count"),
        *_fields(c_double * 3, "min max center velocity"),
        *_fields(c_double, "age still_time"),
        ("reserved", c_int64 * 3),
    )


class Plane(Structure):
    _fields_ = (("data", c_void_p), ("bytes", c_size_t), ("stride", c_int32))


class DetectorOptions(Sized):
    _fields_ = (
        *_fields(c_double, "sensitivity range_low range_high"),
        *_fields(c_int32, "method gray min_area hold_frames cell_size max_objects"),
    )


class FrameResult(Sized):
    _fields_ = (
        ("frame_index", c_int64),
        ("objects", POINTER(Object)),
        *_fields(c_double, "foreground_share shake_x shake_y gain"),
        *_fields(c_int32, "object_count foreground_pixels state camera_moves_too_much"),
    )


class MapOptions(Sized):
    _fields_ = (*_fields(c_double, "voxel_size min_evidence"), *_fields(c_int32, "top_view max_scans"))


class MapInfo(Sized):
    _fields_ = (*_fields(c_double, "voxel_size sway"), *_fields(c_int32, "voxels scans"))


class ScanResult(Sized):
    _fields_ = (("objects", POINTER(Object)), *_fields(c_int32, "object_count valid_points mapped_points moving_points"))


# Each tuple is in the order of an enum of the header.
METHODS = (
    "auto", "alm", "ialm", "ealm", "admm", "sadm", "lsadm", "fast_lsadm", "apg", "proximal_point", "subgradient", "interior_point",
    "alt_proj", "acc_alt_proj", "am_fast_pcp",
)
OUTLIERS = ("entries", "rows", "columns")
MOTIONS = ("shift", "rigid", "affine")
FORMS = ("amount", "angle", "total")
ENDINGS = ("converged", "iteration_limit", "time_limit", "doubtful", "refused")
ONLINE_STATUSES = ("fitted", "learning", "not_fitted", "idle")
STATES = ("warming_up", "ready", "scene_cut", "camera_moving")
PIXELS = ("gray8", "gray16", "rgb24", "bgr24", "rgba32", "bgra32", "rgb48")
TYPES = {"float32": 1, "float64": 2, "complex64": 3, "complex128": 4}
DOUBTS = {"short_of_optimum": 1, "not_unique": 2, "out_of_precision": 4, "no_pattern": 8, "unexplained_lines": 16, "too_few_entries": 32}
ADVICE = {"single_series": 1, "too_narrow": 2, "too_few_rows": 4, "heavy_tails": 16}
ERRORS = {"argument": 1, "memory": 3, "format": 4}

_HANDLE, _NEW_HANDLE, _MATRIX, _PLANE = c_void_p, POINTER(c_void_p), POINTER(Matrix), POINTER(Plane)
_SPLIT, _FACTORS, _CONTROL = (_MATRIX, _MATRIX, _MATRIX), (_MATRIX, POINTER(c_double), _MATRIX), (_HANDLE, _HANDLE)
_FRAMES, _SAVED, _ROWS = (c_int32, c_int32, c_int32), (c_void_p, c_size_t), (POINTER(RowReport), c_size_t)

# The parameters of the functions that return a status, without their prefix "rpca_".
FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "destroy": (_HANDLE,),
    "save": (_HANDLE, *_SAVED, POINTER(c_size_t)),
    "scheduler_create": (c_int32, _NEW_HANDLE),
    "cancellation_create": (_NEW_HANDLE,),
    "cancel": (_HANDLE,),
    "solver_create": (c_int32, c_int32, c_int32, POINTER(SolveOptions), _HANDLE, _NEW_HANDLE),
    "solver_solve": (_HANDLE, *_SPLIT, POINTER(SolveInputs), _HANDLE, POINTER(SolveReport)),
    "solver_factors": (_HANDLE, *_FACTORS, _HANDLE, POINTER(c_int32)),
    "batch_create": (c_int32, c_int32, c_int32, POINTER(SolveOptions), _HANDLE, _NEW_HANDLE),
    "batch_solve": (_HANDLE, *_SPLIT, POINTER(SolveInputs), _HANDLE, POINTER(SolveReport), c_size_t),
    "tensor_create": (c_int32, POINTER(c_int32), c_size_t, POINTER(SolveOptions), _HANDLE, _NEW_HANDLE),
    "tensor_solve": (_HANDLE, *_SPLIT, _HANDLE, POINTER(SolveReport), POINTER(c_int32)),
    "tensor_factors": (_MATRIX, POINTER(c_int32), POINTER(c_int32), c_size_t, POINTER(c_double), POINTER(c_double), _HANDLE),
    "principal_components": (_MATRIX, *_FACTORS, _HANDLE, POINTER(c_int32)),
    "align": (_MATRIX, _MATRIX, c_int32, c_int32, c_int32, *_CONTROL, POINTER(Pose), c_size_t),
    "analyze_table": (*_SPLIT, POINTER(SolveOptions), POINTER(SolveInputs), *_CONTROL, POINTER(SolveReport), *_ROWS, _NEW_HANDLE),
    "model_fit": (_MATRIX, _MATRIX, POINTER(SolveReport), *_CONTROL, _NEW_HANDLE),
    "model_from_basis": (_MATRIX, POINTER(c_double), POINTER(c_double), POINTER(c_double), _NEW_HANDLE),
    "model_load": (*_SAVED, _NEW_HANDLE),
    "model_describe": (_HANDLE, POINTER(ModelInfo)),
    "model_apply": (_HANDLE, *_SPLIT, *_CONTROL),
    "applier_create": (_HANDLE, c_int32, _NEW_HANDLE),
    "applier_apply": (_HANDLE, *_SPLIT, *_ROWS),
    "applier_swap": (_HANDLE, _HANDLE),
    "monitor_create": (_HANDLE, POINTER(MonitorOptions), _NEW_HANDLE),
    "monitor_judge": (_HANDLE, *_SPLIT, POINTER(SolveInputs), c_int32, *_ROWS),
    "monitor_restore": (_HANDLE, *_SAVED),
    "online_create": (c_int32, c_int32, _HANDLE, POINTER(OnlineOptions), _NEW_HANDLE),
    "online_split": (_HANDLE, *_SPLIT, POINTER(OnlineReport), c_size_t),
    "online_peek": (_HANDLE, *_SPLIT, POINTER(OnlineReport), c_size_t),
    "online_model": (_HANDLE, _NEW_HANDLE),
    "online_restore": (_HANDLE, *_SAVED),
    "detector_create": (*_FRAMES, POINTER(DetectorOptions), POINTER(TrackerOptions), _HANDLE, _NEW_HANDLE),
    "detector_load": (*_FRAMES, *_SAVED, POINTER(TrackerOptions), _HANDLE, _NEW_HANDLE),
    "detector_apply": (_HANDLE, _PLANE, c_int32, c_double, _PLANE, _PLANE, POINTER(FrameResult)),
    "detector_set_region": (_HANDLE, _PLANE),
    "detector_set_sensitivity": (_HANDLE, c_double),
    "detector_set_min_area": (_HANDLE, c_int32),
    "detector_set_background": (_HANDLE, _PLANE, c_int32),
    "detector_absorb": (_HANDLE, c_int32, c_int32, c_int32, c_int32),
    "detector_freeze": (_HANDLE, c_int32),
    "detector_reset": (_HANDLE,),
    "map_learn": (_MATRIX, c_size_t, POINTER(MapOptions), *_CONTROL, _NEW_HANDLE),
    "map_load": (*_SAVED, _NEW_HANDLE),
    "map_describe": (_HANDLE, POINTER(MapInfo)),
    "labeler_create": (_HANDLE, c_int32, POINTER(TrackerOptions), _NEW_HANDLE),
    "labeler_label": (_HANDLE, _MATRIX, c_double, c_void_p, c_size_t, POINTER(ScanResult)),
}
