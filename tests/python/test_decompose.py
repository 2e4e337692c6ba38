import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pytest
from inputs import Array, error, planted

import rpcacore
from rpcacore import _abi, _decompose, _solver


def misaligned(data: Array) -> Array:
    records = np.zeros(data.shape, [("pad", "u1"), ("value", "f8")])
    records["value"] = data
    return records["value"]


LAYOUTS: dict[str, Callable[[Array], Any]] = {
    "rows": np.array,
    "columns": np.asfortranarray,
    "reversed": lambda data: data[::-1, ::-1].copy()[::-1, ::-1],
    "every other": lambda data: data.repeat(2, axis=1)[:, ::2],
    "other byte order": lambda data: data.astype(data.dtype.newbyteorder()),
    "read-only": lambda data: np.broadcast_to(data, data.shape),
    "list": lambda data: data.tolist(),
    "objects": lambda data: data.astype(object),
}


@pytest.mark.parametrize("layout", [*LAYOUTS.values(), misaligned], ids=[*LAYOUTS, "misaligned"])
def test_every_layout_gives_the_planted_parts(layout: Callable[[Array], Any]) -> None:
    data, truth = planted()
    given = layout(data)
    low_rank, sparse, report = rpcacore.decompose(given)
    assert error(low_rank, truth) < 1e-5 and error(sparse, data - truth) < 1e-5
    assert (report.status, report.rank, report.doubts) == ("converged", 2, ())
    assert np.array_equal(given, data)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_complex_entries(layout: Callable[[Array], Any]) -> None:
    data, truth = planted()
    phases = np.exp(1j * np.add.outer(np.arange(300), 0.3 * np.arange(40)))
    assert error(rpcacore.decompose(layout(data * phases)).low_rank, truth * phases) < 1e-4


@pytest.mark.parametrize(("given", "kept"), [("f2", "f4"), ("f4", "f4"), ("u1", "f8"), ("i4", "f8"), ("g", "f8"), ("c8", "c8")])
def test_the_precision_follows_the_input(given: str, kept: str) -> None:
    data = np.outer(np.arange(60) % 5 + 1, np.arange(30) % 3 + 1)
    low_rank = rpcacore.decompose(data.astype(given)).low_rank
    assert low_rank.dtype == kept and error(low_rank, data) < 1e-3


def test_masked_entries_are_missing() -> None:
    data, truth = planted()
    data[4, 7] = np.inf
    low_rank, _, report = rpcacore.decompose(np.ma.masked_invalid(data))
    assert report.missing == 1 and low_rank[4, 7] == pytest.approx(truth[4, 7], abs=1e-3)


def test_lists_and_objects_keep_their_masks_and_imaginary_parts() -> None:
    data = np.outer(np.arange(60) % 5 + 1.0, np.arange(30) % 3 + 1)
    objects, mask = data.astype(object), np.arange(data.size).reshape(data.shape) == 7
    objects[mask] = "broken"
    forms: list[Any] = [list(np.ma.array(data + mask, mask=mask)), np.ma.array(objects, mask=mask)]
    for given in *forms, np.where(mask, np.array(pd.NA), objects):
        low_rank, _, report = rpcacore.decompose(given)
        assert report.missing == 1 and error(low_rank, data) < 1e-4
    singles = np.array([list(row) for row in (data * 1j).astype(np.complex64)], object)
    assert error(rpcacore.decompose(singles).low_rank, data * 1j) < 1e-4


@pytest.mark.filterwarnings("ignore::rpcacore.DoubtfulResultWarning")
@pytest.mark.parametrize("standardize", [False, True])
def test_bounds_beside_a_data_frame_go_by_their_labels(standardize: bool) -> None:
    table = pd.DataFrame(planted()[0]).add_prefix("s")
    limits = pd.Series([0.5, *[np.nan] * 39], table.columns)
    for upper in limits[::-1], (0 * table + limits).iloc[::-1, ::-1]:
        highest = rpcacore.decompose(table, upper=upper, standardize=standardize).low_rank.max()
        assert highest["s0"] < 0.501 and highest["s39"] > 1


def test_principal_components_factor_the_low_rank_part() -> None:
    data, truth = planted()
    table = pd.DataFrame(data, pd.date_range("2024-01-01", periods=300)).add_prefix("s")
    low_rank, _, report = rpcacore.decompose(table)
    scores, values, components = rpcacore.principal_components(low_rank, report.rank + 3)
    assert values == pytest.approx(np.linalg.svd(truth, compute_uv=False)[:2], rel=1e-4) and error(scores @ components, truth) < 1e-4
    assert scores.index.equals(table.index) and components.columns.equals(table.columns)
    assert rpcacore.principal_components(np.zeros((4, 3), np.float32), 0).scores.shape == (4, 0)


@pytest.mark.parametrize("standardize", [False, True])
def test_factors_come_with_the_parts_or_alone(standardize: bool) -> None:
    data, _ = planted()
    data[4] = np.nan
    table = pd.DataFrame(data, pd.date_range("2024-01-01", periods=300)).add_prefix("s")
    both = pickle.loads(pickle.dumps(rpcacore.decompose(table, standardize=standardize, factors=True)))
    (low_rank, _, _), (scores, values, components) = both, both.factors
    assert np.allclose(scores @ components, low_rank, atol=1e-9, equal_nan=True) and scores.iloc[4].isna().all()
    assert scores.index.equals(table.index) and components.columns.equals(table.columns)

    alone = rpcacore.decompose(data, standardize=standardize, factors="only")
    assert alone.low_rank is None and alone.sparse is None
    assert alone.factors is not None and np.array_equal(alone.factors.singular_values, values)
    assert rpcacore.decompose(data, standardize=standardize).factors is None


def test_factors_of_zeros_are_empty_and_those_of_complex_numbers_are_refused() -> None:
    factors = rpcacore.decompose(np.zeros((4, 3)), factors=True).factors
    assert factors is not None and factors.scores.shape == (4, 0) and factors.components.shape == (0, 3)
    with pytest.raises(ValueError, match="real matrix"):
        rpcacore.decompose(np.eye(3) * 1j, factors=True)
    with pytest.raises(ValueError, match="'only'"):
        rpcacore.decompose(np.eye(3), factors="alone")  # type: ignore[arg-type]


def test_a_noise_of_zero_asks_for_the_convex_split() -> None:
    noisy = planted()[0] + np.random.default_rng(1).normal(0, 0.1, planted()[0].shape)
    report = rpcacore.decompose(noisy, noise=0, certify=True).report
    assert report.noise == 0 and not report.is_refit and rpcacore.decompose(noisy, noise=0.1).report.is_refit


@pytest.mark.parametrize("doubt", _abi.DOUBTS)
def test_every_doubt_is_reported_with_a_reason(doubt: str) -> None:
    raw = _abi.SolveReport(ending=_abi.ENDINGS.index("doubtful"), doubts=_abi.DOUBTS[doubt], outliers=7)
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="may be wrong. [A-Z]"):
        report = _decompose.report_and_warn(raw)
    assert report.doubts == (doubt,) and report.outliers == 7


def test_a_table_that_is_too_narrow_warns() -> None:
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="too few columns"):
        assert "too_narrow" in rpcacore.decompose(planted(columns=3)[0], standardize=True).report.advice


def test_a_kept_solver_changes_no_bit_and_is_dropped_when_idle(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_solver, "_IDLE_SECONDS", 600)
    data, _ = planted(3000)
    _solver._idle.clear()
    first, ((solver, _),) = rpcacore.decompose(data).low_rank, _solver._idle
    rpcacore.decompose(np.where(data > 9, np.nan, 1e6 * data[::-1]), upper=1e9)
    assert np.array_equal(rpcacore.decompose(data).low_rank, first) and _solver._idle[0][0] is solver
    assert rpcacore.decompose(data, method="admm").report.method == "admm" and _solver._idle[0][0] is not solver

    monkeypatch.setattr(_solver, "_IDLE_SECONDS", 0.01)
    rpcacore.decompose(data)
    for _, timer in list(_solver._idle):
        timer.join()
    assert not _solver._idle


def test_many_threads_solve_at_once() -> None:
    data, truth = planted(1000)
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda scale: rpcacore.decompose(scale * data).low_rank / scale, range(1, 25))
        assert max(error(low_rank, truth) for low_rank in parts) < 1e-5


@pytest.mark.parametrize("estimator", [rpcacore.RobustPCA(), rpcacore.RowOutlierDetector()], ids=repr)
def test_an_estimator_refuses_a_matrix_with_no_value(estimator: Any) -> None:  # noqa: ANN401
    with pytest.raises(ValueError, match="Every entry"):
        estimator.fit(np.full((30, 4), np.nan))


def test_a_data_frame_keeps_its_labels_and_may_lack_values() -> None:
    data, truth = planted()
    table = pd.DataFrame(data, pd.date_range("2024-01-01", periods=300), [f"s{k}" for k in range(40)]).astype({"s3": "Float64"})
    table.iloc[5, 3] = pd.NA
    low_rank, sparse, report = rpcacore.decompose(table)
    assert low_rank.index.equals(table.index) and sparse.columns.equals(table.columns)
    assert report.missing == 1 and error(low_rank, truth) < 1e-4
    with pytest.raises(ValueError, match="column 'site' must hold numbers"):
        rpcacore.decompose(table.assign(site="north"))
    with pytest.raises(ValueError, match="column 'when' must hold numbers"):
        rpcacore.decompose(table.assign(when=table.index))


def test_columns_in_their_own_units() -> None:
    data, truth = planted()
    units = np.logspace(-6, 6, 40)
    assert error(rpcacore.decompose(data * units, standardize=True).low_rank / units, truth) < 0.05


@pytest.mark.filterwarnings("ignore::rpcacore.DoubtfulResultWarning")
def test_options_reach_the_solver() -> None:
    data, truth = planted()
    noisy = data + np.random.default_rng(2).normal(0, 0.1, data.shape)
    assert rpcacore.decompose(noisy, noise="auto").report.noise == pytest.approx(0.1, rel=0.15)
    assert rpcacore.decompose(noisy, noise=0.12).report.noise == pytest.approx(0.12)
    assert rpcacore.decompose(data, method="AccAltProj", rank=2).report.method == "acc_alt_proj"
    assert rpcacore.decompose(data, rank=1).report.rank == 1
    assert rpcacore.decompose(data, sparse_weight=1e-4).report.rank == 0
    assert rpcacore.decompose(data, certify=True).report.optimality_gap is not None
    assert rpcacore.decompose(data, non_negative=True).low_rank.min() > -1e-3
    assert np.abs(rpcacore.decompose(data, lower=-1, upper=np.ones(40)).low_rank).max() < 1.001
    assert rpcacore.decompose(data, method="ialm", tol=1e-2).report.residual > 1e-5
    seeded, unseeded = (rpcacore.decompose(data, method="alm", initial=start).report for start in (truth, None))
    assert seeded.iterations < unseeded.iterations
    truth[8] = np.random.default_rng(3).normal(0, 2, 40)
    assert np.linalg.norm(rpcacore.decompose(truth, outliers="rows").sparse, axis=1).argmax() == 8


def test_the_thread_count_changes_no_bit() -> None:
    data, _ = planted(3000)
    assert np.array_equal(rpcacore.decompose(data, threads=1).low_rank, rpcacore.decompose(data, threads=3).low_rank)


@pytest.mark.parametrize(("options", "status"), [({"max_iter": 2}, "iteration_limit"), ({"time_limit": 1e-9}, "time_limit")])
def test_an_unfinished_solve_warns_at_the_callers_line(options: dict[str, Any], status: str) -> None:
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="ran out") as caught:
        report = rpcacore.decompose(planted()[0], method="ialm", **options).report
    assert (report.status, report.converged, caught[0].filename) == (status, False, __file__)


def test_a_doubtful_solve_warns() -> None:
    data, _ = planted()
    data[:, 0] = np.random.default_rng(2).normal(0, 10, 300)
    with pytest.warns(rpcacore.DoubtfulResultWarning, match="could explain the data as well"):
        assert rpcacore.decompose(data, method="acc_alt_proj", rank=2).report.doubts == ("not_unique",)


@pytest.mark.parametrize(
    ("matrix", "options", "words"),
    [
        ([[1, np.inf], [2, 3]], {}, r"\[0, 1\] is infinite"),
        (np.full((5, 4), np.nan), {}, "Every entry"),
        ([1, 2, 3], {}, "two dimensions"),
        (np.empty((0, 3)), {}, "two dimensions"),
        (None, {}, "two dimensions"),
        ([["1", "2"]], {}, "not text"),
        ([[{}, 1]], {}, "must hold numbers"),
        (np.eye(3), {"rank": 4}, "from 1 to 3"),
        (np.eye(3), {"rank": 0}, "rank must be"),
        (np.eye(3), {"rank": 2**32 + 1}, "rank must be"),
        (np.eye(3), {"tol": 0}, "tol must be"),
        (np.eye(3), {"noise": "some"}, "noise"),
        (np.eye(3), {"noise": np.ones(3)}, "one number"),
        (pd.DataFrame(np.eye(2), columns=["a", "b"]), {"upper": pd.Series({"a": 1, "c": 1})}, "labels"),
        (np.eye(3), {"method": "svd"}, "one of auto, alm"),
        (np.eye(3), {"lower": [0, 0]}, "broadcast"),
        (np.eye(3), {"initial": 0, "standardize": True}, "standardize"),
    ],
)
def test_bad_input_is_a_value_error(matrix: Array, options: dict[str, Any], words: str) -> None:
    with pytest.raises(ValueError, match=words):
        rpcacore.decompose(matrix, **options)
