from dataclasses import replace
from typing import Any

import numpy as np
import pytest
from inputs import Array, error

import rpcacore


def patches(count: int = 12, kind: type = np.float32) -> tuple[Array, Array]:
    random = np.random.default_rng(1)
    truth = random.normal(size=(count, 64, 2)) @ random.normal(size=(count, 2, 32)) * (1 + 1j if kind is np.complex64 else 1)
    data = truth + random.choice([0, 10], truth.shape, p=[0.95, 0.05]) + random.normal(0, 0.02, truth.shape)
    return data.astype(kind), truth


@pytest.mark.parametrize("kind", [np.float32, np.float64, np.complex64])
@pytest.mark.parametrize("threads", [None, 1, 3])
def test_each_matrix_gets_the_bits_of_a_call_of_its_own(kind: type, threads: int | None) -> None:
    data, truth = patches(kind=kind)
    data[2, 3, 4] = np.nan
    batch = rpcacore.decompose(np.asfortranarray(data), threads=threads)
    assert batch.reports is not None and batch.report.converged and batch.report.missing == 1 and error(batch.low_rank, truth) < 0.02
    for matrix, low_rank, sparse, report in zip(data, batch.low_rank, batch.sparse, batch.reports, strict=True):
        alone = rpcacore.decompose(matrix)
        assert np.array_equal(alone.low_rank, low_rank) and np.array_equal(alone.sparse, sparse)
        assert replace(alone.report, seconds=report.seconds) == report and alone.reports is None


def test_a_bad_matrix_loses_no_other() -> None:
    data, truth = patches()
    data[5, 0, 0] = np.inf
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="1 of the 12 matrices, first for number 5.*infinite"):
        batch = rpcacore.decompose(data)
    assert batch.reports is not None and [report.converged for report in batch.reports] == [index != 5 for index in range(12)]
    assert batch.report.status == "refused" and np.isnan(batch.low_rank[5]).all()
    assert error(np.delete(batch.low_rank, 5, 0), np.delete(truth, 5, 0)) < 0.02


def test_inputs_are_broadcast_to_the_batch() -> None:
    data, weights = patches()[0], 1.0 + np.arange(64)
    assert np.array_equal(rpcacore.decompose(data, weights=weights).low_rank[7], rpcacore.decompose(data[7], weights=weights).low_rank)


@pytest.mark.parametrize(
    ("shape", "options", "words"),
    [((0, 4, 4), {}, "shape"), ((2, 4, 4), {"factors": True}, "factors"), ((2, 4, 4), {"standardize": True}, "standardize"),
     ((2, 4, 4), {"rank": 5}, "rank")],
)
def test_a_fault_of_the_whole_call_is_a_value_error(shape: tuple[int, ...], options: dict[str, Any], words: str) -> None:
    with pytest.raises(ValueError, match=words):
        rpcacore.decompose(np.ones(shape), **options)
