"""The regression kernel and likelihood, against slow twins made of NumPy and SciPy."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import ibpy
from benchmarks.regression_checks import log_likelihood, refit_gaps, student_noise
from benchmarks.settings import mroz_setting
from ibpy._engine.builds import core
from ibpy._families.regression import kernels, matching


def parts(r, h):
    z = 1 + h * r * r
    return np.array([r / z, r * r / z, np.log(z)])


def jump(c, h, sign):
    law = stats.t(1 / h) if h else stats.norm
    ends = (-np.inf, c) if sign > 0 else (c, np.inf)
    total = integrate.quad_vec(lambda r: parts(r, h) * law.pdf(r), *ends, epsrel=1e-9)[0]
    return total / law.cdf(sign * c) - parts(c, h)


def twin_score(z, theta, key, left, right, h, eta, fades):
    n, p = z.shape
    noise = student_noise(key, n, theta[-1] if eta is None else eta)
    r = z @ theta[:p] + math.exp(theta[p]) * (-noise if left is None and right else noise)
    r = np.clip(r, left, right) if left or right else r
    g = parts(r, h)
    width = min(right - left, 1) if left and right else 1
    for limit, sign in [(left, 1), (right, -1)]:
        if fades and limit:
            g += jump(limit, h, sign)[:, None] * np.maximum(1 - abs(r - limit) / width, 0) ** 2
    return np.r_[z.T @ g[0], g[1:].sum(axis=1)][: len(theta)]


@pytest.mark.parametrize("limits", [(None, None), (-0.4, None), (None, 0.7), (-1, 2), (0.1, 0.6)])
@pytest.mark.parametrize(("h", "eta"), [(0.25, None), (0.2, 0.5), (0.0, 0.0)])
@pytest.mark.parametrize(("n", "p", "fades"), [(13, 1, True), (300, 6, True), (50, 9, False)])
def test_score_and_jacobian(n, p, fades, h, eta, limits):
    rng = np.random.default_rng(n)
    z = rng.normal(size=(n, p))
    rows = [None if limit is None else np.full(n, float(limit)) for limit in limits]
    kernel = kernels.RegressionKernel(core.Basis(z, np.eye(p)), *rows, h, eta, fades)
    theta = rng.uniform(0.05, 0.3, kernel.n_params)
    score, jacobian = kernel.score(theta, 5)
    assert_allclose(score, twin_score(z, theta, 5, *limits, h, eta, fades), rtol=1e-5, atol=1e-6)
    differences = optimize.approx_fprime(theta, lambda at: kernel.score(at, 5)[0], 1e-8)
    assert_allclose(jacobian, differences, rtol=1e-4, atol=2e-4)


@pytest.mark.parametrize(("h", "eta"), [(0.25, None), (0.2, 0.5), (0.0, 0.0)])
def test_noise_that_is_too_long_to_store_gives_the_same_score(h, eta):
    n = 8192 + 259
    z = np.random.default_rng(1).normal(size=(n, 3))
    kernel = kernels.RegressionKernel(
        core.Basis(z, np.eye(3)), np.full(n, -0.4), None, h, eta, True
    )
    theta = np.linspace(0.1, 0.3, kernel.n_params)
    expected = twin_score(z, theta, 5, -0.4, None, h, eta, True)
    assert_allclose(kernel.score(theta, 5)[0], expected, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize(
    ("n", "intercept", "columns", "estimator"),
    [(60, 2, 16, "naive"), (300, -1.5, 7, "censored"), (753, 4, 5, "censored")],
)
def test_draws_that_share_passes_equal_those_made_alone(
    n, intercept, columns, estimator, monkeypatch
):
    model, _ = mroz_setting(n, intercept, columns=columns)
    fits = []
    for cells in (0, math.inf):
        monkeypatch.setattr(matching, "_CACHED_CELLS", cells)
        assert (model._spec.problem(estimator).kernel.team_size > 1) == (cells == 0)
        fits.append(model.fit(estimator=estimator, n_resamples=501, rng=1))
    assert_allclose(fits[0].draws, fits[1].draws, rtol=1e-9, atol=1e-9)
    assert fits[0].status.equals(fits[1].status)


@pytest.mark.parametrize("df", [0.7, 2, 10, math.inf])
def test_the_noise_is_student(df):
    law = stats.norm if math.isinf(df) else stats.t(df)
    assert stats.kstest(student_noise(3, 50_000, 1 / df), law.cdf).pvalue > 0.001


def test_likelihood_and_its_derivatives():
    rng = np.random.default_rng(2)
    x, y, side = rng.normal(size=(301, 5)), rng.normal(size=301), rng.choice([-1.0, 0, 1], 301)
    likelihood = kernels.RegressionLikelihood(core.Basis(x, np.eye(5)), y, side, None)
    theta = rng.uniform(0.1, 0.4, 7)
    value, gradient, curvature = likelihood.at(theta)
    assert_allclose(value, log_likelihood(theta, x, y, side), rtol=1e-12)
    slopes = optimize.approx_fprime(theta, log_likelihood, 1e-7, x, y, side)
    assert_allclose(gradient, slopes, rtol=1e-4, atol=1e-4)
    bends = optimize.approx_fprime(theta, lambda at: likelihood.at(at)[1], 1e-5)
    assert_allclose(curvature, -bends, rtol=1e-3, atol=1e-2)


def test_scipy_refits_the_naive_estimate_from_matched_draws():
    gaps = refit_gaps(12)
    assert len(gaps) >= 10
    assert gaps.max() < 0.03


def test_the_naive_estimator_names_the_default_when_it_collapses():
    model, _ = mroz_setting(200, -1.5, columns=5)
    with pytest.raises(ibpy.FitError, match=r'collapsed.*estimator="censored"'):
        model.fit(estimator="naive")
