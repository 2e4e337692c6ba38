from typing import Any

import numpy as np
import pandas as pd
import pytest
from inputs import error, planted

import rpcacore


@pytest.mark.parametrize("phase", [1, 1j])
def test_known_noise_gives_a_far_better_fit(phase: complex) -> None:
    (data, truth), random = planted(), np.random.default_rng(2)
    deviation = 10 ** random.uniform(-2, 0, data.shape)
    noise = deviation * random.normal(size=data.shape)
    plain, weighted = rpcacore.decompose(data + noise), rpcacore.decompose((data + noise) * phase, weights=1 / deviation)
    assert weighted.report.is_refit and error(weighted.low_rank, truth * phase) < 0.4 * error(plain.low_rank, truth)


def test_a_vector_goes_with_the_lines_that_it_fits() -> None:
    data = planted()[0]
    table = pd.DataFrame(data).add_prefix("s")
    rows, columns = np.arange(300.0), np.arange(40.0)
    assert rpcacore.decompose(data, weights=rows).report.empty_rows == 1
    assert rpcacore.decompose(data, weights=columns).report.empty_columns == 1
    assert rpcacore.decompose(table, weights=pd.Series(rows)[::-1]).low_rank.iloc[0].isna().all()
    assert rpcacore.decompose(pd.DataFrame(data), weights=pd.Series(rows)).report.empty_rows == 1
    assert rpcacore.decompose(table, weights=pd.Series(columns, table.columns)[::-1]).low_rank["s0"].isna().all()


@pytest.mark.parametrize(
    ("options", "words"),
    [({"weights": np.ones(4)}, "square"), ({"weights": np.ones(3)}, "shape"), ({"weights": -np.eye(4)}, "negative"),
     ({"weights": np.nan}, "NaN"), ({"weights": 1j}, "real"), ({"weights": 0}, "Every entry"), ({"weights": 1, "method": "ialm"}, "Ialm"),
     ({"weights": 1, "standardize": True}, "weights"), ({"weights": 1, "lower": 0}, "bounds")],
)
def test_what_does_not_fit_is_a_value_error(options: dict[str, Any], words: str) -> None:
    with pytest.raises(ValueError, match=words):
        rpcacore.decompose(np.eye(4), **options)


def test_a_table_in_mixed_units_goes_with_a_table_of_weights_by_its_labels() -> None:
    (data, truth), random = planted(), np.random.default_rng(2)
    units, deviation = 10 ** random.uniform(-3, 3, 40), 10 ** random.uniform(-3, -1, data.shape)
    deviation[5, 7] = np.nan
    table = pd.DataFrame((data + deviation * random.normal(size=data.shape)) * units).add_prefix("s")
    weights = pd.DataFrame(1 / (deviation * units), columns=table.columns).iloc[::-1, ::-1]
    result = rpcacore.decompose(table, weights=weights)
    assert result.report.missing == 1 and result.low_rank.columns.equals(table.columns)
    assert error(result.low_rank.to_numpy() / units, truth) < 2e-3
