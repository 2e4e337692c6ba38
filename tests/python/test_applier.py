import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from inputs import Array

import rpcacore

RANDOM = np.random.default_rng(1)
FIRST, SECOND = RANDOM.normal(size=(3, 200)), RANDOM.normal(size=(5, 200))


def measured(basis: Array) -> tuple[Array, Array]:
    clean = 7 + RANDOM.normal(size=(30, len(basis))) @ basis
    rows = clean + RANDOM.uniform(-0.02, 0.02, clean.shape)
    rows[:, 4], rows[:, 9] = rows[:, 4] + 5, np.nan
    return rows, clean


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("noise", [None, 0.02, np.full(200, 0.02)])
def test_a_basis_splits_rows_and_a_part_can_be_left_out(dtype: str, noise: float | Array | None) -> None:
    applier, (rows, clean) = rpcacore.Applier(rpcacore.model_from_basis(FIRST, center=7, noise=noise), dtype=dtype), measured(FIRST)
    found, alone = applier.apply(rows), pickle.loads(pickle.dumps(applier)).apply(np.asfortranarray(rows), low_rank=False)
    assert found.low_rank.dtype == dtype and found.low_rank == pytest.approx(clean, abs=0.02) and not found.not_fitted.any()
    assert set(found.sparse.nonzero()[1]) == {4} and alone.low_rank is None and np.array_equal(alone.sparse, found.sparse)
    assert applier.apply(rows[0], sparse=False).low_rank.shape == (1, 200)


def test_a_stale_model_says_so_until_another_thread_swaps_it() -> None:
    old, new = (rpcacore.model_from_basis(basis, center=7, noise=0.02, spread=1) for basis in (FIRST, SECOND))
    applier, (rows, clean) = rpcacore.Applier(old), measured(SECOND)
    stale = applier.apply(rows)
    assert stale.not_fitted.all() and stale.too_few_sound.all() and stale.refit_advised
    assert rpcacore.Monitor(old).apply(rows).not_fitted.all()
    with ThreadPoolExecutor(1) as pool:
        swapped = pool.submit(applier.swap, new)
        while not swapped.done():
            applier.apply(clean)
    fresh = applier.apply(rows)
    assert not fresh.not_fitted.any() and not fresh.refit_advised and fresh.low_rank == pytest.approx(clean, abs=0.02)
    assert applier.model == new


def test_what_cannot_serve_is_refused_by_name() -> None:
    applier = rpcacore.Applier(rpcacore.model_from_basis(FIRST))
    for cause, call in {
        "one component a row": lambda: rpcacore.model_from_basis(FIRST.T),
        "Row 3 of the basis": lambda: rpcacore.model_from_basis(np.r_[FIRST, FIRST[:1]]),
        "noise must be one number or 200": lambda: rpcacore.model_from_basis(FIRST, noise=[1, 2]),
        "noise of column 0": lambda: rpcacore.model_from_basis(FIRST, noise=0),
        "must be real": lambda: rpcacore.model_from_basis(FIRST * 1j),
        "no noise": lambda: rpcacore.Monitor(applier.model),
        "dtype": lambda: rpcacore.Applier(applier.model, dtype=int),
        "has 9 columns": lambda: applier.swap(rpcacore.model_from_basis(FIRST[:, :9])),
        "have 9 columns": lambda: applier.apply(FIRST[:, :9]),
        "infinite": lambda: applier.apply(FIRST * np.inf),
    }.items():
        with pytest.raises(ValueError, match=cause):
            call()  # type: ignore[no-untyped-call, unused-ignore]
