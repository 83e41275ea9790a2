"""The vector maths and the noise of every build, against libm, SciPy and integer arithmetic."""

import importlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ibpy._engine import builds

SPECIAL = [np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, -5e-324, 1e-310, 1.0, -1.0, 1.79e308]
MASK = 2**64 - 1


@pytest.fixture(scope="module", params=builds.AVAILABLE)
def core(request):
    return importlib.import_module(builds._PACKAGE + builds._BUILDS[request.param])


def libm(function, values):
    def call(value):
        try:
            return function(value)
        except OverflowError:
            return math.inf
        except ValueError:
            return -math.inf if value == 0 else math.nan

    return np.array([call(value) for value in values.tolist()])


def assert_within_ulps(found, expected, ulps):
    finite = np.isfinite(expected)
    assert_array_equal(found[~finite], expected[~finite])
    error = np.abs(found[finite] - expected[finite]) / np.spacing(np.abs(expected[finite]))
    assert error.max() <= ulps


def any_doubles(n=40_000):
    return np.random.default_rng(1).integers(2**64, size=n, dtype=np.uint64).view(float)


def near_zero(top):
    return np.geomspace(1e-300, top, 5000) * np.resize([1, -1], 5000)


def test_exp_over_its_whole_range(core):
    edges = [709.782712893384, 709.7827128933841, -745.1332191019411, -745.1332191019412]
    x = np.concatenate([any_doubles(), np.linspace(-750, 712, 40_001), edges, SPECIAL])
    assert_within_ulps(core.elementary("exp", x), libm(math.exp, x), 2)


def test_log_over_its_whole_range(core):
    subnormal = np.geomspace(5e-324, 1e-299, 2000)
    x = np.concatenate([any_doubles(), np.linspace(0.5, 2, 40_001), 1 + near_zero(0.1), subnormal])
    x = np.append(x, SPECIAL)
    assert_within_ulps(core.elementary("log", x), libm(math.log, x), 3)


@pytest.mark.parametrize(
    ("name", "function", "x"),
    [
        ("expm1", math.expm1, np.r_[np.linspace(-700, 700, 20_001), near_zero(3), np.nan]),
        ("log1p", math.log1p, np.r_[np.geomspace(1, 1e300, 5000), near_zero(0.999999)]),
        ("sinpi", lambda x: math.sin(math.pi * x), np.linspace(-0.5, 0.5, 20_001)),
        ("sqrt", math.sqrt, np.r_[0, np.geomspace(1e-300, 1e300, 20_001)]),
        ("recip", lambda x: 1 / x, np.r_[near_zero(1), np.geomspace(1, 1e300, 5000)]),
    ],
)
def test_other_functions_over_their_stated_ranges(core, name, function, x):
    assert_within_ulps(core.elementary(name, x), libm(function, x), 5)


def splitmix(seed, index):
    z = (seed + (index + 1) * 0x9E3779B97F4A7C15) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
    return z ^ (z >> 31)


@given(seed=st.integers(0, MASK), index=st.integers(0, 10**9), n=st.integers(1, 40))
def test_noise_is_splitmix(core, seed, index, n):
    key = core.draw_key(seed, index)
    assert key == splitmix(seed, index)
    expected = [((splitmix(key, i) >> 12) + 0.5) / 2**52 for i in range(n)]
    assert_array_equal(core.uniforms(key, n), expected)


def test_noise_is_uniform_and_unrelated_across_draws_and_positions(core):
    u = np.array([core.uniforms(core.draw_key(7, i), 64) for i in range(4000)])
    assert stats.kstest(u.ravel(), "uniform").pvalue > 0.001
    for a, b in [(u[1:], u[:-1]), (u[:, 1:], u[:, :-1]), (u[1:, 1:], u[:-1, :-1])]:
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 3.3 / math.sqrt(a.size)


@pytest.mark.parametrize("df", [0.3, 1, 2.5, 4, 30, 49, 51, 1000, math.inf])
def test_student_distribution_function(core, df):
    c = np.r_[np.linspace(-35, 12, 1001), 0.0]
    law = stats.norm if math.isinf(df) else stats.t(df)
    log_cdf, hazard = core.student_cdf(c, 1 / df)
    assert_allclose(log_cdf, law.logcdf(c), rtol=1e-9, atol=1e-13)
    assert_allclose(hazard, np.exp(law.logpdf(c) - law.logcdf(c)), rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "x", "exact"),
    [
        ("exp", np.linspace(-80, 80, 9001), np.exp),
        ("expm1", np.r_[np.linspace(-30, 30, 9001), np.geomspace(1e-20, 1, 99)], np.expm1),
        ("log", np.r_[np.geomspace(1e-35, 1e35, 9001), np.linspace(0.5, 2, 999)], np.log),
        ("sinpi", np.linspace(-0.5, 0.5, 9001), lambda x: np.sin(np.pi * x)),
    ],
)
def test_functions_of_floats_are_good_to_six_digits(core, name, x, exact):
    x = x.astype(np.float32).astype(float)
    np.testing.assert_allclose(core.single_function(name, x), exact(x), rtol=1e-6, atol=1e-30)


def test_the_stream_of_floats_is_uniform_and_independent(core):
    u = np.array([core.single_uniforms(core.draw_key(7, i), 64) for i in range(4000)])
    assert 0 < u.min() < u.max() < 1
    assert stats.kstest(u.ravel(), "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(u.T) - np.eye(64)).max() < 4.5 / 4000**0.5
    long = core.single_uniforms(3, 400_000)
    pairs = np.histogram2d(long[::2], long[1::2], 20)[0].ravel()
    assert stats.chisquare(pairs).pvalue > 0.001
