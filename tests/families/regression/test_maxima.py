"""Block maxima, against evd and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import ibpy
from benchmarks.sweep.entry import in_r
from benchmarks.sweep.maxima import ENTRIES
from tests.small_tables import refused

SEA = ibpy.datasets.sea_levels().eval("decade = (year - 1955) / 10")
TREND = ibpy.GeneralizedExtremeValue.from_formula("level ~ decade", SEA, scale="~ decade")


@pytest.mark.r
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_the_mle_is_fgevs_and_the_draws_match(entry):
    data = entry.data()
    mle, (estimate, error) = entry.model(data).fit(method="asymptotic"), in_r(entry.r, data).T
    assert_allclose((mle.params - estimate) / error, 0, atol=5e-3)
    assert_allclose(mle.bse, error, rtol=5e-3)
    assert (entry.model(data).fit(rng=1).status == "unmatched").mean() < 0.001


def test_levels_periods_and_ratios_are_scipys_for_each_draw():
    fit, rows = TREND.fit(n_resamples=199, rng=1), {"decade": [3.0, -3.0]}
    a, b, c, d, shape = fit.draws.to_numpy().T[:, :, None]
    law = stats.genextreme(-shape, a + b * rows["decade"], np.exp(c + d * rows["decade"]))
    assert_allclose(fit.return_level(50, rows).draws, law.isf(1 / 50))
    assert_allclose(1 / fit.return_period(4.2, rows).draws, law.sf(4.2))
    ratio = fit.probability_ratio(4.2, rows).draws
    assert_allclose(ratio.iloc[:, 0], np.divide(*law.sf(4.2).T))
    assert_allclose(fit.mean(rows).draws, law.mean(), rtol=1e-6)
    assert not fit.probability_ratio(9, rows).draws.isna().any(axis=None)


def test_the_hundred_year_level_covers():
    model = ibpy.GeneralizedExtremeValue(SEA["level"][:30])
    level = {"level": lambda p: stats.genextreme.isf(0.01, -p["shape"], p["location"], p["scale"])}
    study = ibpy.coverage(
        model, [0, 1, 0.1], targets=level, n_simulations=400, n_resamples=99, rng=1, workers=1
    )
    table = study.table()
    assert (abs(table["coverage"] - 0.95) < 3.3 * (0.95 * 0.05 / 400) ** 0.5).all()


def test_bad_questions_are_refused():
    fit = TREND.fit(n_resamples=99, rng=1)
    with refused("above 1"):
        fit.return_level(0.5)
    with refused("two rows"):
        fit.probability_ratio(4, {"decade": [1]})
    with refused("constant"):
        ibpy.GeneralizedExtremeValue([2.0] * 9)
