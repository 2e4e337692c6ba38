import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

from rpcacore import DoubtfulResultWarning, ScanLabeler, StaticMap

GROUND, WALKER = 6000, 150


def scan(step: int) -> NDArray[np.float64]:
    """A floor, and after its points those of someone who walks along x. The fourth column is an intensity."""
    random = np.random.default_rng(step)
    floor = random.uniform((1, -4, -2.01, 0), (9, 4, -1.99, 1), (GROUND, 4))
    return np.vstack([floor, random.uniform((1 + 0.3 * step, 1, -1.5, 0), (1.4 + 0.3 * step, 1.4, 0, 1), (WALKER, 4))])


@pytest.fixture(scope="module")
def floor_map() -> StaticMap:
    return StaticMap((scan(step) for step in range(20)), voxel_size=0.4)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_walker_is_labelled_and_tracked(floor_map: StaticMap, dtype: type) -> None:
    labeler = ScanLabeler(floor_map)
    for step in range(10):
        moves = labeler.label(scan(step).astype(dtype), time=0.1 * step)
        assert moves[GROUND:].all()
        assert moves[:GROUND].sum() < 5
    (walker,) = labeler.objects
    assert (walker.id, floor_map.voxel_size) == (1, 0.4)
    assert walker.velocity[0] == pytest.approx(3, abs=0.3)
    assert walker.min[0] < walker.center[0] < walker.max[0]


def test_a_saved_or_pickled_map_gives_the_same_labels(floor_map: StaticMap, tmp_path: Path) -> None:
    floor_map.save(tmp_path / "floor.rpca")
    for copy in StaticMap.load(tmp_path / "floor.rpca"), pickle.loads(pickle.dumps(floor_map)):
        assert copy.voxels == floor_map.voxels
        assert np.array_equal(ScanLabeler(copy).label(scan(3)), ScanLabeler(floor_map).label(scan(3)))


def test_an_empty_scan_has_no_labels_and_a_moved_scanner_is_warned_of(floor_map: StaticMap) -> None:
    labeler = ScanLabeler(floor_map)
    assert labeler.label(np.empty((0, 3))).shape == (0,)
    with pytest.warns(DoubtfulResultWarning, match="has moved"):
        labeler.label(scan(0) + 30)


@pytest.mark.parametrize(("points", "message"), [(np.zeros((9, 2)), "y and z"), (np.zeros(9), "a row"), (scan(0), "max_points")])
def test_a_wrong_scan_is_refused(floor_map: StaticMap, points: NDArray[Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        ScanLabeler(floor_map, max_points=100).label(points)


def test_too_few_scans_are_refused() -> None:
    with pytest.raises(ValueError, match="Too few scans"):
        StaticMap([scan(0)])
