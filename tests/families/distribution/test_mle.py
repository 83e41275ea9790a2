"""The rival methods of a `Distribution`, against SciPy's fits and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import ibpy
from tests.families.custom.examples import N, Y, assert_law, fit

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")


@pytest.mark.parametrize(
    ("name", "truth", "fixed"),
    [
        ("gamma", (2, 0, 3), {"loc": 0}),
        ("weibull_min", (1.5, 0, 3), {"loc": 0}),
        ("beta", (2, 5), {"loc": 0, "scale": 1}),
        ("t", (4, 1, 2), {}),
        ("genextreme", (-0.1, 10, 3), {}),
        ("exponnorm", (1.5,), {}),
    ],
)
def test_the_estimate_is_scipys(name, truth, fixed):
    dist = getattr(stats, name)
    y = dist.rvs(*truth, size=200, random_state=1)
    result = fit(
        ibpy.Distribution(name, y, fixed=fixed), method="percentile", estimator="quantiles"
    )
    theirs = dist.fit(y, **{f"f{key}": value for key, value in fixed.items()})
    assert result.estimator == "mle"
    assert_allclose(result.params, theirs[: len(theirs) - 2] + theirs[-2:][len(fixed) :], rtol=2e-3)


def test_the_normal_has_its_closed_forms():
    model, sd = ibpy.Distribution("norm", Y), Y.std()
    assert_allclose(fit(model, method="asymptotic").bse, sd / np.sqrt([N, 2 * N]), rtol=5e-3)
    replicates = fit(model, 999, method="percentile").draws
    assert_law(replicates["loc"], stats.norm(Y.mean(), sd / np.sqrt(N)).cdf)
    assert_law(N * (replicates["scale"] / sd) ** 2, stats.chi2(N - 1).cdf)
    pivots = fit(model, 999, method="studentized")._outcome.rule.pivots[:, 0]
    assert_law(pivots * np.sqrt((N - 1) / N), stats.t(N - 1).cdf)


def test_the_exponential_has_its_acceleration():
    rule = fit(ibpy.Distribution("expon", Y, fixed={"loc": 0}), 99, method="bca")._outcome.rule
    assert_allclose(rule.acceleration, 1 / (3 * np.sqrt(N)), rtol=0.04)


def test_a_replicate_does_not_depend_on_its_batch():
    y = np.round(np.random.default_rng(1).gamma(3, 2, 300)).clip(2)
    model = ibpy.Distribution("gamma", y, fixed={"loc": 0}, left=2, resolution=1)
    assert_array_equal(*(fit(model, count, method="percentile").draws[:3] for count in (3, 60)))


@pytest.mark.parametrize("name", ["uniform", "expon", "laplace"])
def test_with_no_smooth_maximum_the_rivals_correct_the_quantiles(name):
    model = ibpy.Distribution(name, getattr(stats, name).rvs(size=41, random_state=1))
    result = fit(model, 9, method="percentile")
    assert result.estimator == "quantiles"
    assert "no smooth maximum" in str(result.summary(0.2))
    with pytest.raises(ibpy.FitError, match="no smooth maximum"):
        fit(model, 9, method="percentile", estimator="mle")
