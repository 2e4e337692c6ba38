import pickle

import numpy as np
import pandas as pd
import pytest
from inputs import Array, error, planted
from sklearn.utils.estimator_checks import check_estimator

import rpcacore


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [
        rpcacore.RobustPCA(),
        rpcacore.OnlineRobustPCA(),
        rpcacore.RowOutlierDetector(),
        rpcacore.RowOutlierDetector("auto"),
        rpcacore.RowOutlierDetector(novelty=True),
    ],
    ids=repr,
)
def test_scikit_learns_checks(estimator: object) -> None:
    results = check_estimator(estimator, on_fail=None)
    assert len(results) > 30
    assert [(each["check_name"], each["exception"]) for each in results if each["status"] == "failed"] == []


def test_new_rows_lose_their_outliers_and_gaps_after_a_pickle() -> None:
    data, truth = planted(700)
    model = pickle.loads(pickle.dumps(rpcacore.RobustPCA().fit(data[:500])))
    data[600, 3] = np.nan
    assert model.n_components_ == 2 and np.allclose(model.components_ @ model.components_.T, np.eye(2))
    assert model.singular_values_ == pytest.approx(np.linalg.svd(truth[:500], compute_uv=False)[:2], rel=1e-4)
    assert error(model.inverse_transform(model.transform(data[500:])), truth[500:]) < 1e-4
    with pytest.raises(ValueError, match="2 components"):
        model.inverse_transform(np.ones((4, 3)))


def test_a_column_with_no_value_spoils_no_coordinate() -> None:
    data, truth = planted()
    data[:, 0] = np.nan
    model = rpcacore.RobustPCA()
    assert error(model.inverse_transform(model.fit_transform(data))[:, 1:], truth[:, 1:]) < 1e-4


def test_data_frames_go_by_their_columns() -> None:
    table = pd.DataFrame(planted()[0]).add_prefix("s")
    model = rpcacore.RobustPCA(n_components=2).set_output(transform="pandas").fit(table)  # type: ignore[attr-defined]
    assert list(model.transform(table).columns) == ["robustpca0", "robustpca1"]
    with pytest.raises(ValueError, match="order"):
        model.transform(table.iloc[:, ::-1])


def sensors() -> Array:
    """Every fiftieth row has the readings of two columns out of step."""
    random = np.random.default_rng(1)
    table = planted(2000, 10)[1] + random.normal(0, 0.05, (2000, 10))
    table[::50, 2:4] += 1.5
    return np.asarray(table * np.logspace(-3, 3, 10))


def test_outlying_rows_are_found_in_a_table_and_among_new_rows() -> None:
    table, among_themselves = sensors(), rpcacore.RowOutlierDetector("auto")
    of_new_rows = pickle.loads(pickle.dumps(rpcacore.RowOutlierDetector("auto", novelty=True).fit(table[:1000])))
    for labels in among_themselves.fit_predict(table), of_new_rows.predict(table[1000:]):
        assert (labels[::50] == -1).all() and np.mean(np.delete(labels, np.s_[::50]) == -1) < 0.02
    with pytest.raises(AttributeError, match="novelty=True"):
        among_themselves.predict(table)


def test_contamination_sets_the_share() -> None:
    for novelty in False, True:
        is_outlying = rpcacore.RowOutlierDetector(0.02, novelty=novelty).fit_predict(sensors()) == -1
        assert is_outlying.sum() == 40 and is_outlying[::50].all()


def test_a_long_table_is_scored_as_its_parts_are() -> None:
    table = sensors()
    detector = rpcacore.RowOutlierDetector(novelty=True).fit(table)
    assert np.array_equal(detector.score_samples(np.tile(table, (6, 1))), np.tile(detector.score_samples(table), 6))


def test_too_few_rows_warn() -> None:
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="too few rows"):
        rpcacore.RowOutlierDetector().fit(sensors()[:10])
