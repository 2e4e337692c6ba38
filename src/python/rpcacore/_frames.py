"""Stacks of frames: as a matrix, and moved onto a common view."""

import math
import operator
import warnings
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._arguments import Array, as_numbers, choice, in_place, view
from ._calls import run
from ._library import Handle, library
from ._warnings import DoubtfulResultWarning


class Frames:
    """An array in which one axis counts frames. Its `matrix` has a frame in each column, and is a view where the strides allow."""

    def __init__(self, name: str, stack: object, frame_axis: int) -> None:
        array = as_numbers(name, stack)
        if array.ndim < 3 or array.size == 0:
            raise ValueError(f"{name} must be a stack of frames, with three or more dimensions, but its shape is {array.shape}.")
        if isinstance(frame_axis, bool) or not hasattr(frame_axis, "__index__") or not -array.ndim <= frame_axis < array.ndim:
            raise ValueError(f"frame_axis must be one of the {array.ndim} axes, counted from 0 or back from -1, not {frame_axis!r}.")
        self._shape, self._axis = array.shape, operator.index(frame_axis) % array.ndim
        self.sides = array.shape[: self._axis] + array.shape[self._axis + 1 :]
        self.matrix = self._columns(array)

    def beside(self, name: str, value: ArrayLike | None) -> Array | None:
        """An argument with a value for each entry, likewise as a matrix."""
        if value is None:
            return None
        array = as_numbers(name, value)
        try:
            return self._columns(np.broadcast_to(array, self._shape))
        except ValueError:
            raise ValueError(f"{name} has the shape {array.shape}, which does not broadcast to the stack's {self._shape}.") from None

    def stack(self, matrix: Array) -> Array:
        """A result in the stack's own shape."""
        return np.moveaxis(matrix.reshape(*self.sides, -1), -1, self._axis)

    def _columns(self, array: Array) -> Array:
        return np.moveaxis(array, self._axis, -1).reshape(math.prod(self.sides), -1)


class Alignment(NamedTuple):
    """What the common view has at (x, y) from its centre, picture i has at `matrices[i] @ (x, y) + shifts[i]` from its own.

    Attributes:
        pictures: The stack in the common view, with NaN where a picture does not reach.
        shifts: For each picture, how far the common centre lies to the right and below, in pixels.
        matrices: For each picture, the 2x2 linear map.
        angles: Each picture's turn in degrees, clockwise on the screen.
        matches: The correlation of each picture's edges with those of the others, up to 1.
        is_aligned: False for a picture that matches the others nowhere, and is left where it is.
    """

    pictures: Array
    shifts: Array
    matrices: Array
    angles: Array
    matches: Array
    is_aligned: Array


def align(
    pictures: ArrayLike, motion: Literal["shift", "rigid", "affine"] = "rigid", *, frame_axis: int = 0, threads: int | None = None
) -> Alignment:
    """Moves pictures of one scene onto a common view. Split them afterwards with `decompose(result.pictures, frame_axis=0)`.

    Args:
        pictures: A real stack whose frames are height x width, or height x width x channels. NaN is a missing value.
        motion: How they may have moved: by a shift, by a turn as well, or by any linear map as well.
        frame_axis: The axis that counts the pictures.
        threads: As in `decompose`.
    """
    frames, kind = Frames("pictures", pictures, frame_axis), choice("motion", motion, _abi.MOTIONS)
    given = in_place(frames.matrix)
    if given.dtype.kind == "c" or len(frames.sides) > 3:
        raise ValueError(f"Each picture must be real, and height x width or height x width x channels, not {given.dtype} {frames.sides}.")
    (height, width), moved, poses = frames.sides[:2], np.empty(given.shape, given.dtype, "F"), (_abi.Pose * given.shape[1])()

    def work(scheduler: Handle, cancellation: Handle) -> None:
        library().call("align", view(given), view(moved), width, height, kind, scheduler, cancellation, poses, len(poses))

    run(work, threads, given.size)
    if strays := [index for index, pose in enumerate(poses) if not pose.is_aligned]:
        listed = ", ".join(map(str, strays[:12])) + (f" and {len(strays) - 12} more" if len(strays) > 12 else "")
        warnings.warn(f"These pictures cannot be aligned, and stay in place: {listed}.", DoubtfulResultWarning, stacklevel=2)
    return Alignment(
        frames.stack(moved),
        shifts=np.array([(pose.dx, pose.dy) for pose in poses]),
        matrices=np.array([((pose.xx, pose.xy), (pose.yx, pose.yy)) for pose in poses]),
        angles=np.array([pose.angle for pose in poses]),
        matches=np.array([pose.match for pose in poses]),
        is_aligned=np.array([bool(pose.is_aligned) for pose in poses]),
    )
