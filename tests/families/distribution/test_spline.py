"""The spline of the quantile function and the kernels, against SciPy's own functions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import ndtr

import ibpy
from ibpy._families.custom.kernels import noise_rows
from ibpy._families.distribution import kernels
from ibpy._families.distribution.coordinates import Coordinates
from ibpy._families.distribution.spec import named_profile, profile_of
from tests.families.custom.examples import assert_law, fit

Z = np.linspace(-4, 4, 161) + 0.013
LOC = {"loc": 0.0}
BOTH = {"loc": 0.0, "scale": 1.0}
# By family: what is fixed, and the range of each shape.
SMOOTH = {
    "gamma": (LOC, [(0.1, 500)]),
    "weibull_min": ({}, [(0.7, 50)]),
    "lognorm": (LOC, [(0.01, 5)]),
    "beta": (BOTH, [(0.7, 60), (0.7, 60)]),
    "t": ({}, [(0.5, 1000)]),
    "genextreme": ({}, [(-1, 0.6)]),
    "exponnorm": ({}, [(0.1, 50)]),
    "burr12": (LOC, [(0.5, 8), (0.3, 8)]),
}
KINKED = {"laplace_asymmetric": ({}, [(0.3, 3)]), "triang": ({}, [(0.05, 0.95)])}


def score_errors(name, shares, n):
    """How far, in normal scores, the spline's quantiles are from Z, over the manual's bound."""
    fixed, ranges = (SMOOTH | KINKED)[name]
    profile = profile_of(name, fixed)
    theta = np.zeros(len(profile.lower))
    for j, (axis, ends, share) in enumerate(zip(profile.axes, ranges, shares, strict=False)):
        low, high = axis.coordinate(np.abs(ends) * 1.0) if ends[0] > 0 else np.arcsinh(ends)
        theta[j] = low + share * (high - low)
    shapes, loc, scale = Coordinates(profile, np.arange(1.0, 4)).parts(theta[None])
    x = profile.quantiles(n).at(theta[None], Z)[0]
    if profile.is_logged:
        x = 1 / (1 + np.exp(-x)) if name == "beta" else np.exp(x)
    law = getattr(stats, name)(*shapes[0], loc=loc[0], scale=scale[0])
    found = np.where(Z < 0, stats.norm.ppf(law.cdf(x)), stats.norm.isf(law.sf(x)))
    # Next to an end of the support, the bound is in x.
    slack = 0.001 / n * law.pdf(x) / stats.norm.pdf(Z) * (not profile.is_logged)
    return np.abs(found - Z) / (0.003 * np.exp(Z * Z / 4) / np.sqrt(n) + slack)


@pytest.mark.parametrize("name", SMOOTH | KINKED)
@settings(max_examples=8, deadline=None)
@given(shares=st.tuples(st.floats(0, 1), st.floats(0, 1)), n=st.sampled_from([64, 4096]))
def test_the_spline_meets_its_error_bound(name, shares, n):
    with np.errstate(all="ignore"):
        errors = score_errors(name, shares, n)
    assert np.sqrt(np.square(errors).mean()) < 1
    assert errors.max() < (1 if name in SMOOTH else 8)


@pytest.mark.filterwarnings("ignore:Infinite values encountered in scipy.special.kve")
@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("exponnorm", [1.5]),
        ("argus", [2.0]),
        ("foldcauchy", [30.0]),
        ("vonmises", [4.0]),
        ("geninvgauss", [2.3, 1.5]),
    ],
)
def test_quantiles_by_integration_invert_scipys_cdf(name, shapes):
    family, z = profile_of(name, {}).family, np.linspace(-3.5, 3.5, 15)
    assert family._integrates
    with np.errstate(all="ignore"):
        x = family.quantiles(z, np.array([shapes]))[0]
    assert_allclose(stats.norm.ppf(getattr(stats, name).cdf(x, *shapes)), z, atol=2e-4)


def test_the_normal_quantile_function():
    seeds = np.arange(200, dtype=np.uint64)
    u, z = (noise_rows(seeds, 0, 1001, law) for law in ("uniform", "normal"))
    assert_allclose(z, stats.norm.ppf(u), rtol=0, atol=1e-7)


@pytest.mark.parametrize("gaps", [[1, 1, 1, 1], [1, 2, 40, 900, 1]])
def test_the_noise_has_the_law_of_order_statistics(gaps):
    quantiles = profile_of("expon", LOC).quantiles(50)
    kernel = kernels.OrderKernel(quantiles, np.array(gaps, float), np.ones((1, len(gaps) - 1)))
    u = ndtr([kernel.normal_scores(key * 7919) for key in range(3000)])
    for column, rank in zip(u.T, np.cumsum(gaps), strict=False):
        assert_law(column, stats.beta(rank, sum(gaps) - rank).cdf)


def test_draws_do_not_depend_on_what_the_spline_was_used_for():
    y = stats.t.rvs(3, size=30, random_state=1)
    fit(ibpy.Distribution("t", y**3), 999)
    after_others = fit(ibpy.Distribution("t", y), 9999).draws
    named_profile.cache_clear()
    assert_array_equal(fit(ibpy.Distribution("t", y), 9999, workers=3).draws, after_others)


def test_without_a_spline_the_draws_are_the_same(monkeypatch):
    y = stats.genextreme.rvs(-0.1, size=30, random_state=1)
    with_spline = fit(ibpy.Distribution("genextreme", y), 99).draws
    named_profile.cache_clear()
    monkeypatch.setattr(type(profile_of("norm", {})), "_table", lambda *arguments: None)
    exact = fit(ibpy.Distribution("genextreme", y), 99).draws
    named_profile.cache_clear()
    assert 0 < ((with_spline - exact).abs() / exact.std()).max(axis=None) < 0.003
