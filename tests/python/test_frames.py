from typing import Any

import numpy as np
import pytest
from inputs import error, planted
from numpy.typing import NDArray

import rpcacore


def shaken(count: int = 12) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """A scene of waves, pictures of it, and their shifts."""
    random = np.random.default_rng(1)
    shifts = random.uniform(-6, 6, (count, 2))
    shifts -= shifts.mean(axis=0)
    waves, places = random.normal(0, 0.4, (2, 30)), np.stack(np.meshgrid(np.arange(72), np.arange(56)), axis=-1)
    scene, *pictures = (np.sin((places - shift) @ waves + np.arange(30)).sum(axis=-1) for shift in [(0, 0), *shifts])
    return scene, np.array(pictures), shifts


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_a_stack_is_split_along_any_axis_and_keeps_its_shape(axis: int) -> None:
    data, truth = planted()
    stack, expected = (np.moveaxis(matrix.reshape(20, 15, -1), -1, axis) for matrix in (data, truth))
    result = rpcacore.decompose(stack, frame_axis=axis, upper=expected + 1)
    assert result.low_rank.shape == result.sparse.shape == stack.shape and error(result.low_rank, expected) < 1e-3


@pytest.mark.parametrize(("axis", "kind", "channels"), [(0, np.float32, ()), (-1, np.float64, ()), (2, np.float32, (3,))])
def test_aligned_pictures_split_into_their_scene(axis: int, kind: type, channels: tuple[int, ...]) -> None:
    scene, pictures, shifts = shaken()
    result = rpcacore.align(np.moveaxis(np.multiply.outer(pictures, np.ones(channels)), 0, axis).astype(kind), frame_axis=axis)
    assert result.pictures.dtype == kind and np.isnan(result.pictures).any() and result.is_aligned.all()
    assert np.abs(result.shifts - shifts).max() < 0.1 and np.abs(result.matrices - np.eye(2)).max() < 0.005
    low_rank = rpcacore.decompose(result.pictures, frame_axis=axis).low_rank
    assert error(np.moveaxis(low_rank, axis, 0)[0], np.multiply.outer(scene, np.ones(channels))) < 0.05


def test_a_stray_picture_is_named() -> None:
    pictures = shaken()[1]
    pictures[4] = 0
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="place: 4"):
        assert np.flatnonzero(~rpcacore.align(pictures, "shift").is_aligned).tolist() == [4]


@pytest.mark.parametrize(
    ("shape", "arguments", "cause"),
    [
        ((30, 30), {}, "stack of frames"),
        ((1, 30, 30), {}, "at least two"),
        ((4, 8, 30), {}, "too small"),
        ((4, 2, 20, 20, 3), {}, "height x width"),
        ((4, 30, 30), {"frame_axis": 3}, "frame_axis"),
        ((4, 30, 30), {"motion": "zoom"}, "motion"),
    ],
)
def test_what_cannot_be_aligned_is_refused(shape: tuple[int, ...], arguments: dict[str, Any], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        rpcacore.align(np.zeros(shape), **arguments)
