"""`decompose` with `tensor=True`."""

from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

import rpcacore


def planted(*shape: int) -> tuple[NDArray[Any], NDArray[Any]]:
    random = np.random.default_rng(1)
    clean = random.standard_normal([2] * len(shape))
    for length in shape:
        clean = np.tensordot(clean, random.standard_normal((2, length)), axes=(0, 0))
    data = clean + (random.random(shape) < 0.05) * random.uniform(-30, 30, shape)
    return np.where(random.random(shape) < 0.2, np.nan, data), clean


@pytest.mark.parametrize("shape", [(30, 25, 20), (15, 14, 13, 12), (9, 8, 10, 7, 11)])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_tensor_is_recovered_and_factored(shape: tuple[int, ...], kind: type) -> None:
    data, clean = planted(*shape)
    result = rpcacore.decompose(data.astype(kind), tensor=True, factors=True)
    assert result.ranks == (2,) * len(shape) and result.low_rank.dtype == kind and result.report.converged
    rebuilt = result.factors.core
    for factor in result.factors.factors:
        rebuilt = np.tensordot(rebuilt, factor, axes=(0, 1))
    for found in result.low_rank, rebuilt:
        assert np.linalg.norm(found - clean) < 1e-4 * np.linalg.norm(clean)


def test_the_order_in_memory_a_mask_and_the_threads_change_nothing() -> None:
    data = planted(40, 45, 35)[0]
    expected = rpcacore.decompose(data, tensor=True, threads=1).low_rank
    for same in np.asfortranarray(data), data[::-1].copy()[::-1], np.ma.array(np.nan_to_num(data), mask=np.isnan(data)):
        np.testing.assert_array_equal(rpcacore.decompose(same, tensor=True, threads=3).low_rank, expected)


def test_an_xarray_keeps_its_labels() -> None:
    xarray = pytest.importorskip("xarray")
    data = planted(30, 25, 20)[0]
    labelled = xarray.DataArray(data, dims=("station", "day", "hour"), coords={"hour": range(4, 24)}, name="riders", attrs={"units": "1"})
    result = rpcacore.decompose(labelled, tensor=True, factors=True)
    for part, plain in zip(result[:2], rpcacore.decompose(data, tensor=True)[:2], strict=True):
        xarray.testing.assert_identical(part, labelled.copy(data=plain))
    assert result.factors.factors[2].sel(hour=23).shape == (2,)


def test_noise_alone_is_doubted_and_has_empty_factors() -> None:
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="no pattern"):
        result = rpcacore.decompose(np.random.default_rng(1).standard_normal((30, 30, 30)), tensor=True, factors="only")
    assert result.low_rank is None and result.factors.core.shape == (0, 0, 0)


@pytest.mark.parametrize(
    ("data", "arguments", "cause"),
    [
        (np.ones((4, 4)), {}, "three to five axes"),
        (np.ones((2,) * 6), {}, "three to five axes"),
        (np.ones((4, 0, 4)), {}, "at least 1"),
        (np.ones((4, 4, 4), complex), {}, "complex"),
        (np.full((4, 4, 4), np.nan), {}, "no value"),
        (np.ones((4, 4, 4)), {"weights": 1}, "weights"),
        (np.ones((4, 4, 4)), {"standardize": True}, "standardize"),
        (np.ones((4, 4, 4)), {"non_negative": True}, "non-negative"),
    ],
)
def test_what_a_tensor_cannot_take_is_refused(data: NDArray[Any], arguments: dict[str, Any], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        rpcacore.decompose(data, tensor=True, **arguments)
