import mmap
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from inputs import Array, frame

import rpcacore

FORMS: dict[str, Callable[[Array], Array]] = {
    "bgr": np.array,
    "grey": lambda image: image[..., 0],
    "one channel": lambda image: image[..., :1].copy(),
    "bgra": lambda image: np.dstack([image, image[..., 0]]),
    "deep grey": lambda image: image[..., 0].astype(">u2") * np.uint16(16),
    "deep bgr": lambda image: image.astype(np.uint16) * np.uint16(16),
    "a crop": lambda image: np.pad(image, ((0, 0), (3, 5), (0, 0)))[:, 3:-5],
    "bottom-up": lambda image: image[::-1].copy()[::-1],
}


def trained(**options: Any) -> rpcacore.ForegroundDetector:  # noqa: ANN401
    detector = rpcacore.ForegroundDetector(**options)
    for index in range(70):
        detector.apply(frame(index), time=index / 25)
    return detector


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_mask_shows_the_square(form: Callable[[Array], Array]) -> None:
    detector = rpcacore.ForegroundDetector()
    mask = [detector.apply(form(frame(index))) for index in range(70)][-1]
    assert (mask.shape, mask.dtype.name, detector.state) == ((120, 160), "uint8", "ready")
    assert (mask[52:68, 71:87] == 255).all() and np.count_nonzero(mask) < 24 * 24
    assert np.allclose(detector.getBackgroundImage()[60, 80].ravel()[:3], form(frame(0))[60, 80].ravel()[:3], rtol=0.1)


def test_objects_have_tracks() -> None:
    (square,) = trained().objects
    assert square.id == 1 and square.box == pytest.approx((69, 50, 20, 20), abs=2) and square.velocity == pytest.approx((25, 0), abs=3)


def test_options_reach_the_detector() -> None:
    assert trained(min_area=1000).objects == trained(min_frames=40).objects == trained(region=np.zeros((120, 160))).objects == []


def test_the_latest_frames_share_gain_and_shake() -> None:
    detector = trained()
    mask = detector.apply(frame(70))
    assert detector.foreground_share == pytest.approx(np.mean(mask == 255)) and detector.gain == pytest.approx(1, abs=0.03)
    for index in range(71, 75):
        detector.apply((frame(index) * 0.8).astype(np.uint8))
    assert detector.gain == pytest.approx(0.8, abs=0.03)

    scene = np.random.default_rng(1).integers(40, 200, (17, 22), np.uint8).repeat(8, axis=0).repeat(8, axis=1)
    shaken = rpcacore.ForegroundDetector()
    for _ in range(40):
        shaken.apply(scene[4:124, 4:164])
    shaken.apply(scene[5:125, 2:162])
    assert shaken.shake == pytest.approx((2, -1), abs=0.3)


def test_the_controls_change_a_running_detector_and_survive_a_pickle() -> None:
    def faint(index: int) -> Array:
        image = frame(index % 40)
        image[20:40, index : index + 20] += 16
        return image

    detector = trained()
    detector.min_area = 1000
    assert not detector.apply(frame(70)).any()
    detector = pickle.loads(pickle.dumps(detector))
    assert detector.min_area == 1000
    detector.min_area = 0
    assert detector.apply(frame(71)).any()
    detector.sensitivity = 0.1
    assert not [detector.apply(faint(index)) for index in range(72, 78)][-1].any()
    detector.sensitivity = 2
    assert [detector.apply(faint(index)) for index in range(78, 84)][-1][30, 93]
    with pytest.raises(ValueError, match=r"from 0\.1 to 10"):
        detector.sensitivity = 50
    assert detector.sensitivity == 2


def test_a_given_background_needs_no_warming_up_and_takes_in_a_box() -> None:
    detector = rpcacore.ForegroundDetector()
    with pytest.raises(RuntimeError, match="no background yet"):
        detector.absorb((0, 0, 9, 9))
    detector.set_background(frame(0))
    assert detector.apply(frame(70))[60, 80] == 255 and detector.state == "ready"
    detector.absorb(detector.objects[0].box)
    assert not [detector.apply(frame(70)) for _ in range(2)][-1].any()


def test_asking_for_the_background_changes_no_mask() -> None:
    asked, left_alone = trained(), trained()
    for index in range(70, 75):
        assert np.allclose(asked.getBackgroundImage()[60, index + 10], frame(0)[60, index + 10], rtol=0.1)
        assert np.array_equal(asked.apply(frame(index)), left_alone.apply(frame(index)))
    assert not np.allclose(asked.getBackgroundImage(), frame(0) * 0.8, atol=8)
    asked.apply((frame(0) * 0.8).astype(np.uint8))
    assert np.allclose(asked.getBackgroundImage(), frame(0) * 0.8, atol=8)


def test_a_frames_buffer_may_be_unmapped_after_the_call() -> None:
    detector = trained()
    with mmap.mmap(-1, frame(70).nbytes) as buffer:
        buffer.write(frame(70).tobytes())
        detector.apply(np.frombuffer(buffer, np.uint8).reshape(120, 160, 3))
    assert np.allclose(detector.getBackgroundImage(), frame(0), atol=12)


def test_a_pickled_detector_goes_on_with_the_same_masks() -> None:
    detector = trained(threads=2)
    twin = pickle.loads(pickle.dumps(detector))
    mask = np.zeros((120, 160), np.uint8)
    assert twin.apply(frame(70), mask) is mask and mask.any() and np.array_equal(mask, detector.apply(frame(70)))


def test_the_learning_rate_freezes_and_restarts() -> None:
    learning, frozen = trained(hold_frames=5), trained(hold_frames=5)
    masks = [(learning.apply(frame(70)), frozen.apply(frame(70), learningRate=0)) for _ in range(100)][-1]
    assert not masks[0].any() and masks[1].any()
    assert not frozen.apply(frame(70), learningRate=1).any() and frozen.state == "warming_up"


@pytest.mark.parametrize(
    ("image", "words"), [(None, "None"), (frame(0) / 255, "float64"), (frame(0)[:60], "began with"), (frame(0)[..., :2], "grey, BGR")]
)
def test_a_bad_frame_is_refused_and_changes_nothing(image: Array, words: str) -> None:
    detector = trained()
    with pytest.raises(ValueError, match=words):
        detector.apply(image)
    assert np.array_equal(detector.apply(frame(70)), trained().apply(frame(70)))
