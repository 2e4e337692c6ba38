"""Finds what moves before a fixed LIDAR."""

import ctypes
import os
import threading
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _calls
from ._arguments import Array, as_numbers, count, in_place, positive, view
from ._library import Handle
from ._warnings import DoubtfulResultWarning

Point = tuple[float, float, float]

# As in `rpca lidar`: the least share of a scan that the map should explain, and the most that may be neither map nor objects.
_LEAST_MAPPED = 0.5
_MOST_CLUTTER = 0.1


@dataclass(frozen=True)
class ScanObject:
    """One track. Lengths are in the scans' unit, and times in seconds, or in scans if `label` is given no time."""

    id: int
    """From 1, and never given to another object."""
    min: Point
    max: Point
    points: int
    center: Point
    velocity: Point
    age: float
    """The time since it was first seen."""
    still_time: float
    """The time for which it has stood still."""


class StaticMap:
    """What a fixed scanner sees when nothing passes. It never changes, many labelers may share it, and it pickles.

    Args:
        scans: Five or more, in any order, with one point a row. The first three columns are x, y and z (up). Traffic may pass in all.
        voxel_size: The edge of the cubes in which points are counted; by default it is chosen from the scans.
        top_view: Whether to count in the cells of a top view, each of any height.
        min_evidence: Lower it from the default of 9 to find smaller things, and more false ones.
        max_scans: The most scans to learn from; by default 500.
        threads: By default, one for each processor. The map is the same for any number.
    """

    def __init__(
        self,
        scans: Iterable[ArrayLike],
        *,
        voxel_size: float | None = None,
        top_view: bool = False,
        min_evidence: float | None = None,
        max_scans: int | None = None,
        threads: int | None = None,
    ) -> None:
        options = _abi.MapOptions(
            voxel_size=positive("voxel_size", voxel_size),
            min_evidence=positive("min_evidence", min_evidence),
            top_view=bool(top_view),
            max_scans=count("max_scans", max_scans),
        )
        arrays = [_points_of(scan) for scan in scans]

        def learn(scheduler: Handle, cancellation: Handle) -> Handle:
            views = (_abi.Matrix * len(arrays))(*map(view, arrays))
            return Handle("map_learn", views, len(arrays), options, scheduler, cancellation)

        self._adopt(_calls.run(learn, threads, sum(array.size for array in arrays)))
        if self._info.sway > 0:
            message = f"The scanner sways by about {self._info.sway:.2g}, so objects can be missed and false ones found."
            warnings.warn(message, DoubtfulResultWarning, stacklevel=2)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "StaticMap":
        """Reads a file from `save`, or from `rpca lidar --save-model`."""
        loaded = cls.__new__(cls)
        loaded.__setstate__(Path(path).read_bytes())
        return loaded

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file that `rpca lidar --load-model` reads too."""
        Path(path).write_bytes(self._handle.save())

    @property
    def voxel_size(self) -> float:
        return float(self._info.voxel_size)

    @property
    def voxels(self) -> int:
        """The voxels that hold something static."""
        return int(self._info.voxels)

    def __getstate__(self) -> bytes:
        return self._handle.save()

    def __setstate__(self, saved: bytes) -> None:
        self._adopt(Handle("map_load", saved, len(saved)))

    def _adopt(self, handle: Handle) -> None:
        self._handle, self._info = handle, _abi.MapInfo()
        handle.call("map_describe", self._info)


class ScanLabeler:
    """Labels one scan after another against a map, and tracks their objects.

    Args:
        static_map: The map of the same scanner.
        max_points: The most points in a scan. Each takes about 200 bytes.
        min_frames: The scans for which an object must have been seen before it is in `objects`.
    """

    def __init__(self, static_map: StaticMap, *, max_points: int = 524_288, min_frames: int = 1) -> None:
        tracking = _abi.TrackerOptions(min_frames=count("min_frames", min_frames))
        self._labeler = Handle("labeler_create", static_map._handle, count("max_points", max_points), tracking)
        self._lock, self._scans = threading.Lock(), 0
        self.objects: list[ScanObject] = []
        """The tracks of the latest scan."""

    def label(self, scan: ArrayLike, *, time: float | None = None) -> NDArray[np.bool_]:
        """Returns True for each point that moves, and False for those that are static, clutter or invalid.

        Args:
            scan: One point a row, in the map's coordinates. The first three columns are x, y and z.
            time: The scan's time in seconds, for the velocities and ages of `objects`.
        """
        points, result = _points_of(scan), _abi.ScanResult()
        labels = np.empty(len(points), np.bool_)
        # The result's objects last only until the next call, which another thread must not make meanwhile.
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("This ScanLabeler is in use by another thread. Give each its own.")
        try:
            when = self._scans if time is None else time
            self._labeler.call("labeler_label", view(points), when, ctypes.c_void_p(labels.ctypes.data), len(labels), result)
            self.objects = [_object_of(each) for each in result.objects[: result.object_count]]
            self._scans += 1
        finally:
            self._lock.release()
        if doubt := _doubt_of(result):
            warnings.warn(doubt, DoubtfulResultWarning, stacklevel=2)
        return labels


def _points_of(scan: ArrayLike) -> Array:
    array = as_numbers("A scan", scan)
    if array.ndim != 2 or array.shape[1] < 3 or array.dtype.kind == "c":
        raise ValueError(f"A scan must have one point a row, with real x, y and z first, but this is {array.dtype} {array.shape}.")
    return in_place(array)


def _object_of(found: _abi.Object) -> ScanObject:
    low, high, center, velocity = ((x, y, z) for x, y, z in (found.min, found.max, found.center, found.velocity))
    return ScanObject(found.id, low, high, found.count, center, velocity, found.age, found.still_time)


def _doubt_of(result: _abi.ScanResult) -> str | None:
    if result.mapped_points < _LEAST_MAPPED * result.valid_points:
        return "The map explains less than half of the scan. The scanner has moved, or the voxels are too small."
    if result.valid_points - result.mapped_points - result.moving_points > _MOST_CLUTTER * result.valid_points:
        return "Over a tenth of the scan is neither on the map nor in an object, as in heavy snow. Objects can be missed."
    return None
