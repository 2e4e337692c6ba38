import pickle

import numpy as np
import pandas as pd
import pytest
from inputs import Array, error, planted

import rpcacore


def noisy(rows: int) -> tuple[Array, Array]:
    data, truth = planted(rows, 40, 3)
    return data + 100 + np.random.default_rng(2).normal(0, 0.02, data.shape), truth + 100


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rows_are_split_as_they_come_in_any_portions_and_through_a_pickle(dtype: type) -> None:
    data, truth = noisy(900)
    data = data.astype(dtype)
    data[800, 5] = np.nan
    whole = rpcacore.OnlineRobustPCA().split(data)
    resumed = pickle.loads(pickle.dumps(rpcacore.OnlineRobustPCA().partial_fit(data[:1]).partial_fit(data[1:500])))
    resumed.transform(data[:50])
    assert np.array_equal(resumed.split(data[500:]).low_rank, whole.low_rank[500:]) and resumed.n_samples_seen_ == 900
    assert whole.low_rank.dtype == dtype and whole.sparse[800, 5] == 0 and error(whole.low_rank[600:] - 100, truth[600:] - 100) < 0.01
    assert (whole.status[0], set(whole.status[600:]), whole.rank[-1], bool(whole.jumped.any())) == ("learning", {"fitted"}, 3, False)


def test_a_jump_is_reported_and_fit_starts_afresh() -> None:
    data = noisy(900)[0]
    data[600:] = data[600:, ::-1]
    online = rpcacore.OnlineRobustPCA().fit(data)
    assert [row // 10 for row in np.flatnonzero(online.report_.jumped)] == [60]
    assert online.fit(data[:20, :7]).n_samples_seen_ == 20 and online.mean_.shape == (7,)


def test_its_pattern_is_a_model_and_a_basis() -> None:
    data, truth = noisy(800)
    online = rpcacore.OnlineRobustPCA().fit(data[:700])
    assert online.n_components_ == 3 and np.allclose(online.components_ @ online.components_.T, np.eye(3))
    for low_rank in (
        online.inverse_transform(online.transform(data[700:])),
        rpcacore.Applier(online.model_).apply(data[700:]).low_rank,
        rpcacore.OnlineRobustPCA(start=online.model_).split(data[700:]).low_rank,
    ):
        assert error(low_rank - 100, truth[700:] - 100) < 0.01


def test_labels_are_kept_and_bad_rows_change_nothing() -> None:
    frame = pd.DataFrame(noisy(50)[0], index=range(100, 150)).add_prefix("c")
    online = rpcacore.OnlineRobustPCA()
    assert online.split(frame).sparse.axes[0].equals(frame.index)
    before = pickle.dumps(online)
    for bad in frame.iloc[:, 1:], frame.where(frame < 105, np.inf):
        with pytest.raises(ValueError, match=r"feature|infinit"):
            online.partial_fit(bad)
    assert pickle.dumps(online) == before
    with pytest.raises(ValueError, match="Memory"):
        rpcacore.OnlineRobustPCA(memory=2).fit(frame)


def test_a_monitor_that_learns_follows_a_turning_pattern() -> None:
    random = np.random.default_rng(3)
    scores, (first, toward) = random.normal(size=(5000, 2)), random.normal(size=(2, 2, 20))
    turn = np.clip(np.arange(5000) - 1000, 0, None)[:, None] * 1e-4
    rows = np.cos(turn) * (scores @ first) + np.sin(turn) * (scores @ toward) + random.normal(0, 0.05, (5000, 20))
    shares = [rpcacore.Monitor.fit(rows[:1000], learn=learn).apply(rows[1000:]).alarm.mean() for learn in (True, False)]
    assert shares[0] < 0.03 and shares[1] > 0.5
