"""Finds what moves before a fixed camera."""

import contextlib
import ctypes
import math
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._arguments import Array, count, positive
from ._library import Handle
from ._warnings import DoubtfulResultWarning

# By sample type and channels. The library has no deep BGR, so that passes as RGB, and its background comes back in the same order.
_FORMATS = {("uint8", 1): "gray8", ("uint8", 3): "bgr24", ("uint8", 4): "bgra32", ("uint16", 1): "gray16", ("uint16", 3): "rgb48"}


@dataclass(frozen=True)
class TrackedObject:
    """One track. Lengths are in pixels, and times in seconds, or in frames if `apply` is given no time."""

    id: int
    """From 1, and never given to another object."""
    box: tuple[int, int, int, int]
    """x, y, width and height, as from cv2.boundingRect."""
    area: int
    center: tuple[float, float]
    velocity: tuple[float, float]
    age: float
    """The time since it was first seen."""
    still_time: float
    """The time for which it has stood still."""


class ForegroundDetector:
    """Takes OpenCV's frames and returns masks, in place of cv2.createBackgroundSubtractorMOG2(). The first frame sets size and type.

    It pickles with all that it has learnt; only its tracks start anew.

    Args:
        sensitivity: From 0.1 to 10. At 2 it finds objects of half the contrast.
        min_area: The fewest pixels of an object.
        min_frames: The frames for which an object must have been seen before it is in `objects`.
        hold_frames: The frames for which an object that has stopped stays foreground; by default 1500.
        cell_size: The side of the squares of pixels that are judged as one; by default it suits the frame.
        sample_range: The 16-bit samples that count as black and white; by default they are taken from the first frame.
        region: An array of the frames' height and width. Nothing is marked where it is zero.
        threads: The threads that work on a frame. The masks are the same for any number.
    """

    def __init__(
        self,
        *,
        sensitivity: float = 1.0,
        min_area: int = 0,
        min_frames: int = 1,
        hold_frames: int | None = None,
        cell_size: int | None = None,
        sample_range: tuple[float, float] | None = None,
        region: ArrayLike | None = None,
        threads: int = 1,
    ) -> None:
        low, high = (0, 0) if sample_range is None else sample_range
        self._options: dict[str, Any] = {
            "hold_frames": count("hold_frames", hold_frames),
            "cell_size": count("cell_size", cell_size),
            "range_low": float(low),
            "range_high": float(high),
        }
        self._min_frames, self._threads = count("min_frames", min_frames), count("threads", threads)
        self._region = None if region is None else np.ascontiguousarray(np.asarray(region) != 0)
        self._layout: tuple[tuple[int, ...], str] | None = None
        self._saved: bytes | None = None
        self._latest: Array | None
        self._background: Array | None
        self._frames = 0
        self._stand_by()
        self.sensitivity, self.min_area = sensitivity, min_area

    def apply(
        self, image: ArrayLike, fgmask: NDArray[np.uint8] | None = None, learningRate: float = -1, *, time: float | None = None
    ) -> NDArray[np.uint8]:
        """Returns the frame's mask: 255 for foreground, and 0 for background and shadows.

        Args:
            image: Grey, BGR or BGRA of uint8, or grey or BGR of uint16.
            fgmask: An array to write the mask to.
            learningRate: As in OpenCV, 0 stops learning and 1 starts again from this frame. Otherwise the detector sets its own rate.
            time: The frame's time in seconds, for the velocities and ages of `objects`.
        """
        frame = _frame_of(image)
        mask = np.empty(frame.shape[:2], np.uint8) if fgmask is None else fgmask
        is_mask = isinstance(mask, np.ndarray) and mask.shape == frame.shape[:2] and mask.dtype == np.uint8
        if not (is_mask and mask.flags.writeable and _rows_of(mask) is mask):
            raise ValueError(f"fgmask must be a writable array of uint8 with the shape {frame.shape[:2]} and no gaps within a row.")
        with self._in_use():
            detector, result = self._detector_for(frame), _abi.FrameResult()
            if learningRate >= 1:
                detector.call("detector_reset")
            detector.call("detector_freeze", bool(learningRate == 0))
            background = None if self._background is None else _plane(self._background)
            detector.call("detector_apply", _plane(frame), 1, self._frames if time is None else time, _plane(mask), background, result)
            self._objects = ctypes.string_at(result.objects, result.object_count * ctypes.sizeof(_abi.Object))
            self._frames, self._result = self._frames + 1, result
            if self._background is None:
                self._latest = _lasting(frame)
        if result.camera_moves_too_much:
            warnings.warn("The camera moves too much, so nothing is found until it has settled.", DoubtfulResultWarning, stacklevel=2)
        return mask

    @property
    def state(self) -> str:
        """Trust the latest mask when this is "ready". It is "warming_up" at first; "scene_cut" and "camera_moving" have empty masks."""
        return _abi.STATES[int(self._result.state)]

    @property
    def foreground_share(self) -> float:
        """The share of the pixels that the latest mask marks, from 0 to 1."""
        return float(self._result.foreground_share)

    @property
    def shake(self) -> tuple[float, float]:
        """The pixels by which the latest view lies to the right of the background, and below it."""
        return self._result.shake_x, self._result.shake_y

    @property
    def gain(self) -> float:
        """The scene's brightness in the latest frame, over that in the frame which started the background."""
        return float(self._result.gain)

    @property
    def objects(self) -> list[TrackedObject]:
        """The tracks of the latest mask, those of its largest parts first."""
        listed = (_abi.Object * (len(self._objects) // ctypes.sizeof(_abi.Object))).from_buffer_copy(self._objects)
        return [
            TrackedObject(
                id=each.id,
                box=(int(each.min[0]), int(each.min[1]), int(each.max[0] - each.min[0]), int(each.max[1] - each.min[1])),
                area=each.count,
                center=(each.center[0], each.center[1]),
                velocity=(each.velocity[0], each.velocity[1]),
                age=each.age,
                still_time=each.still_time,
            )
            for each in listed
        ]

    @property
    def sensitivity(self) -> float:
        """As in the constructor. A change holds from the next mask on."""
        return float(self._options["sensitivity"])

    @sensitivity.setter
    def sensitivity(self, value: float) -> None:
        if not 0.1 <= positive("sensitivity", value) <= 10:
            raise ValueError(f"sensitivity must be from 0.1 to 10, not {value!r}.")
        self._adjust("sensitivity", float(value))

    @property
    def min_area(self) -> int:
        """As in the constructor. A change holds from the next mask on."""
        return int(self._options["min_area"])

    @min_area.setter
    def min_area(self, value: int) -> None:
        self._adjust("min_area", count("min_area", value, least=0))

    def set_background(self, image: ArrayLike) -> None:
        """Replaces the background by a frame of the empty scene. There is then no warming up, and what stands in the next is found."""
        frame = _frame_of(image)
        with self._in_use():
            self._detector_for(frame).call("detector_set_background", _plane(frame), 1)
            self._latest, self._background = _lasting(frame), None

    def absorb(self, box: tuple[int, int, int, int]) -> None:
        """Takes what the next frame shows in a box (x, y, width, height) into the background: a car that has parked, say."""
        x, y, width, height = (count("Each number of the box", number, least=-(2**31)) for number in box)
        with self._in_use():
            if self._layout is None:
                raise RuntimeError("There is no background yet. Call apply or set_background first.")
            self._started(*self._layout).call("detector_absorb", x, y, width, height)

    def getBackgroundImage(self) -> Array:
        """The scene without what moves, as of the latest frame. After the first call, `apply` draws it for each frame, which takes time."""
        with self._in_use():
            if self._latest is None:
                raise RuntimeError("There is a background only after a frame. Call apply first.")
            if self._background is None:
                self._background = self._first_background(self._latest)
            return self._background.copy()

    def __getstate__(self) -> dict[str, Any]:
        running = "_detector", "_scheduler", "_lock", "_latest", "_background", "_result", "_objects"
        state = {name: value for name, value in vars(self).items() if name not in running}
        return state | {"_saved": self._saved if self._detector is None else self._detector.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._stand_by()

    def _stand_by(self) -> None:
        self._detector: Handle | None = None
        self._latest = self._background = None
        self._lock, self._result, self._objects = threading.Lock(), _abi.FrameResult(gain=1), b""

    @contextlib.contextmanager
    def _in_use(self) -> Iterator[None]:
        # The lock is not waited for: frames from two threads have no order, and a fork may have left it taken.
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("This ForegroundDetector is in use by another thread. Give each its own.")
        try:
            yield
        finally:
            self._lock.release()

    def _adjust(self, name: str, value: float) -> None:
        with self._in_use():
            if self._layout is not None:
                self._started(*self._layout).call(f"detector_set_{name}", value)
            self._options = self._options | {name: value}

    def _first_background(self, frame: Array) -> Array:
        """The library draws only while it takes a frame, so a frozen copy of the detector takes the latest one again."""
        background = np.zeros(frame.shape if frame.ndim == 2 else (*frame.shape[:2], min(frame.shape[2], 3)), frame.dtype)
        saved = self._detector_for(frame).save()
        with Handle("detector_load", *_size_and_format(frame.shape, frame.dtype.name), saved, len(saved), None, self._scheduler) as twin:
            twin.call("detector_freeze", True)
            twin.call("detector_apply", _plane(frame), 1, 0, None, _plane(background), None)
        return background

    def _detector_for(self, frame: Array) -> Handle:
        layout = frame.shape, frame.dtype.name
        if self._layout not in (None, layout):
            raise ValueError(f"The frame's shape and type are {layout}, but the detector began with {self._layout}. Make a new one.")
        return self._started(*layout)

    def _started(self, shape: tuple[int, ...], dtype: str) -> Handle:
        if self._detector is not None:
            return self._detector
        if self._region is not None and self._region.shape != shape[:2]:
            raise ValueError(f"region has the shape {self._region.shape}, but the frames have {shape[:2]}.")

        self._scheduler = Handle("scheduler_create", self._threads)
        frames, helpers = _size_and_format(shape, dtype), (_abi.TrackerOptions(min_frames=self._min_frames), self._scheduler)
        if self._saved is None:
            detector = Handle("detector_create", *frames, _abi.DetectorOptions(**self._options), *helpers)
            detector.call("detector_set_region", None if self._region is None else _plane(self._region))
        else:
            detector = Handle("detector_load", *frames, self._saved, len(self._saved), *helpers)
        self._detector, self._layout, self._saved = detector, (shape, dtype), None
        return detector


def _size_and_format(shape: tuple[int, ...], dtype: str) -> tuple[int, int, int]:
    return shape[1], shape[0], _abi.PIXELS.index(_FORMATS[dtype, math.prod(shape[2:])])


def _frame_of(image: Any) -> Array:  # noqa: ANN401
    return _rows_of(np.asarray(image.get() if type(image).__name__ == "UMat" else image))


def _lasting(frame: Array) -> Array:
    """Memory that NumPy does not own, such as a camera's mapped buffer, may be gone after the call."""
    owner = frame.base if isinstance(frame.base, np.ndarray) else frame
    return frame if owner.flags.owndata else frame.copy()


def _rows_of(image: Array) -> Array:
    """The image itself if only whole rows lie apart, as in a crop, and otherwise a copy."""
    if image.ndim not in (2, 3) or image.size == 0 or (image.dtype.name, image[0, 0].size) not in _FORMATS:
        found = "None, as when cv2 cannot read one" if image.shape == () and image.item() is None else f"{image.dtype} {image.shape}"
        raise ValueError(f"A frame must be grey, BGR or BGRA of uint8, or grey or BGR of uint16, but this is {found}.")
    lies_in_rows = image.dtype.isnative and image.flags.aligned and image[0].flags.c_contiguous and image.strides[0] >= image[0].nbytes
    return image if lies_in_rows else np.array(image, image.dtype.newbyteorder("="), order="C")


def _plane(image: Array) -> _abi.Plane:
    stride = image.strides[0] if len(image) > 1 else image[0].nbytes
    return _abi.Plane(image.ctypes.data, stride * (len(image) - 1) + image[0].nbytes, stride)
