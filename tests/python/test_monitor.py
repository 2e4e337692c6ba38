import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from inputs import Array

import rpcacore

NAMES = [f"s{sensor}" for sensor in range(8)]
FIXTURES = Path(__file__).parents[1] / "RpcaCore.Tests/Models/Fixtures"


def plant(rows: int, seed: int) -> Array:
    step, loadings = np.arange(rows), np.random.default_rng(0).normal(size=(2, len(NAMES)))
    noise = np.random.default_rng(seed).normal(0, 0.02, (rows, len(NAMES)))
    return np.asarray(20 + np.c_[np.sin(step / 7), np.cos(step / 17)] @ loadings + noise)


def test_a_fault_raises_an_alarm_and_is_blamed_by_name() -> None:
    monitor, today = rpcacore.Monitor.fit(pd.DataFrame(plant(1000, 1), columns=NAMES)), pd.DataFrame(plant(300, 2), columns=NAMES)
    truth = today.loc[250, "s3"]
    today.loc[250, "s3"] += 1
    found = monitor.apply(today[NAMES[::-1]].assign(remark="fine"))
    assert found.alarm[250] and found.blame[250][0] == "s3" and found.alarm[:250].mean() < 0.05 and not found.refit_advised
    assert found.low_rank.loc[250, "s3"] == pytest.approx(truth, abs=0.1) and found.sparse.loc[250, "s3"] > 0.9
    assert monitor.calibration_rows > 900 and monitor.peek(today.iloc[250]).blame[0][0] == "s3"
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="s7"):
        assert monitor.peek(today[NAMES[:7]]).low_rank["s7"].to_numpy() == pytest.approx(today["s7"], abs=0.2)


def test_rows_one_at_a_time_a_pickle_and_a_state_go_on_alike() -> None:
    whole, today = rpcacore.Monitor.fit(plant(1000, 1), adapt=True, false_alarm_rate=0.001), plant(14_000, 2)
    single, restored = (rpcacore.Monitor(whole.model, adapt=True, false_alarm_rate=0.001) for _ in range(2))
    scores = whole.apply(np.asfortranarray(today)).score
    assert [single.apply(row).score[0] for row in today[:50]] == list(scores[:50])
    single.peek(today[:9] + 1)
    restored.state = single.state
    for resumed in pickle.loads(pickle.dumps(single)), restored:
        assert np.array_equal(resumed.apply(today[50:]).score, scores[50:])


def test_a_limit_of_detection_is_an_outlier_only_where_the_others_contradict_it() -> None:
    monitor, today = rpcacore.Monitor.fit(plant(1000, 1)), plant(2, 2)
    today[:, 4] = np.nan
    found = monitor.peek(today, lower=0, upper=[[30], [5]])
    assert list(found.alarm) == [False, True] and found.sparse[1, 4] == pytest.approx(5 - found.low_rank[1, 4])


def test_angles_and_totals() -> None:
    def logged(values: Array) -> Array:
        return np.column_stack([(values[:, 0] - 20) * 50 % 360, values[:, 1].cumsum(), values[:, 2:]])

    monitor, today = rpcacore.Monitor.fit(logged(plant(1000, 1)), angles=[0], totals=[1]), plant(300, 2)
    today[100, 0] += 1
    today[200, 1] += 1
    assert np.argwhere(np.abs(monitor.apply(logged(today)).sparse) > [20, *[0.5] * 7]).tolist() == [[100, 0], [200, 1]]


def test_a_released_model_and_its_state_open() -> None:
    monitor = rpcacore.Monitor(FIXTURES / "table-1.1.rpca")
    monitor.state = (FIXTURES / "monitor-1.1.rpca").read_bytes()
    assert monitor.apply(np.full(len(monitor.columns), 1e6)).alarm.all()


def test_bad_input_is_refused_and_leaves_no_trace() -> None:
    monitor = rpcacore.Monitor.fit(pd.DataFrame(plant(200, 1), columns=NAMES))
    before, late = monitor.state, plant(20_000, 2)
    late[-1, 0] = np.inf
    for rows, cause in (late, "infinite"), (np.ones(3), "3 columns"), (pd.DataFrame(plant(2, 2)), "No column"), (late[:2] * 1j, "real"):
        with pytest.raises(ValueError, match=cause):
            monitor.apply(rows)
    assert monitor.state == before
    with pytest.raises(ValueError, match="angles names 'vane'"):
        rpcacore.Monitor.fit(plant(200, 1), angles="vane")
    with pytest.raises(ValueError, match=r"0\.5"):
        rpcacore.Monitor(monitor.model, false_alarm_rate=0.9)
