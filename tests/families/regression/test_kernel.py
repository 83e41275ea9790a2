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
from ibpy._families.regression.laws import Logistic, Maximum, Minimum, Student

LAWS = {
    "t": (Student(None), 0.25, stats.t(4)),
    "fixed t": (Student(0.2), 0.2, stats.t(5)),
    "normal": (Student(), 0.0, stats.norm),
    "logistic": (Logistic(), 0.0, stats.logistic),
    "minimum": (Minimum(), 0.0, stats.gumbel_l),
    "maximum": (Maximum(None), 0.1, stats.genextreme(-0.1)),
}


def parts(name, r):
    """The working score G."""
    h = LAWS[name][1]
    if name == "maximum":
        z, law = 1 + h * r, stats.genextreme
        g = (1 + h - z ** (-1 / h)) / z
        by_shape = (law.logpdf(r, -h - 1e-6) - law.logpdf(r, -h + 1e-6)) / 2e-6
        return np.array([g, r * g, by_shape])
    if name in ("logistic", "minimum"):
        g = np.tanh(r / 2) if name == "logistic" else np.expm1(np.minimum(r, 30))
        return np.array([g, r * g, 0 * r])
    z = 1 + h * r * r
    return np.array([r / z, r * r / z, np.log(z)])


def jump(name, c, sign):
    """The mean of G beyond c, by quadrature, less G at c."""
    law, ends = LAWS[name][2], (c, np.inf) if sign > 0 else (-np.inf, c)
    with np.errstate(over="ignore"):
        total = integrate.quad_vec(lambda r: parts(name, r) * law.pdf(r), *ends, epsrel=1e-8)[0]
    return total / (law.sf(c) if sign > 0 else law.cdf(c)) - parts(name, c)


def noise(name, key, n, eta):
    u = core.single_uniforms(key, n)
    if name == "maximum":
        return stats.genextreme.ppf(u, -eta)
    if name in ("logistic", "minimum"):
        return stats.logistic.ppf(u) if name == "logistic" else stats.gumbel_l.isf(u)
    return student_noise(key, n, eta)


def compiled_and_twin(name, z, w, limits):
    (law, h, _), (n, p), q = LAWS[name], z.shape, 1 if w is None else w.shape[1]
    edges = [(c, sign, jump(name, c, sign)) for c, sign in zip(limits, (-1, 1), strict=True) if c]
    recorder = kernels.Recorder(n)
    for c, sign, jumps in edges:
        recorder.add_edge(c, jumps, sign / 0.25)
    scale = True if w is None else core.Columns(w, np.eye(q))
    kernel = kernels.RegressionKernel(
        core.Columns(z, np.eye(p)), scale, recorder, law.code, (h, -8, 1e15), law.eta
    )

    def twin(theta):
        spread = np.ones((n, 1)) if w is None else w
        t = noise(name, 5, n, theta[-1] if law.eta is None else law.eta)
        r = z @ theta[:p] + np.exp(spread @ theta[p : p + q]) * t
        g = parts(name, r.clip(limits[0] or -np.inf, limits[1] or np.inf))
        for c, sign, jumps in edges:
            x = np.clip(sign * (r - c) / 0.25 + 0.5, 0, 1)
            g += jumps[:, None] * x * x * (3 - 2 * x)
        return np.r_[z.T @ g[0], spread.T @ g[1], g[2].sum()][: len(theta)]

    return kernel, twin


@pytest.mark.parametrize("limits", [(None, None), (-0.4, None), (None, 0.7), (0.1, 0.6)])
@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize(("n", "p", "q"), [(13, 1, 0), (300, 6, 2)])
def test_score_and_jacobian(n, p, q, name, limits):
    rng = np.random.default_rng(n)
    z, w = rng.normal(size=(n, p)), rng.normal(size=(n, q)) if q else None
    kernel, twin = compiled_and_twin(name, z, w, (None, None) if name == "maximum" else limits)
    theta = rng.uniform(0.05, 0.2, kernel.n_params)
    score, jacobian = kernel.score(theta, 5)
    assert_allclose(score, twin(theta), rtol=1e-4, atol=2e-3)
    slopes = np.column_stack([twin(theta + h) - twin(theta - h) for h in 1e-5 * np.eye(len(theta))])
    assert_allclose(jacobian, slopes / 2e-5, rtol=3e-3, atol=1e-3 * n)


@pytest.mark.parametrize("name", ["t", "fixed t", "minimum"])
def test_noise_that_is_too_long_to_store_gives_the_same_score(name):
    z = np.random.default_rng(1).normal(size=(16384 + 259, 3))
    kernel, twin = compiled_and_twin(name, z, None, (-0.4, None))
    theta = np.linspace(0.1, 0.3, kernel.n_params)
    assert_allclose(kernel.score(theta, 5)[0], twin(theta), rtol=1e-5, atol=0.02)


@pytest.mark.parametrize("name", LAWS)
def test_each_rows_likelihood_and_scores_are_scipys(name):
    law, eta, peer = LAWS[name]
    low = np.array([-1.5, 0.3, -np.inf, 2.5, -0.5, 1.0, 0.2])
    high = np.array([-1.5, 0.3, -1.2, np.inf, 0.4, 3.0, 0.2001])

    def value(shift=0.0, stretch=0.0):
        a, b = (end * np.exp(stretch) + shift for end in (low, high))
        with np.errstate(divide="ignore"):
            return np.where(a == b, peer.logpdf(a) + stretch, np.log(peer.cdf(b) - peer.cdf(a)))

    slopes = [(value(*h) - value(*-h)) / 2e-4 for h in 1e-4 * np.eye(2)]
    assert_allclose(kernels.row_scores(law.code, eta, low, high), [value(), *slopes], atol=1e-6)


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
        fits.append(model.fit(estimator=estimator, n_resamples=501, rng=1, calibrate=False))
    assert_allclose(fits[0].draws, fits[1].draws, rtol=1e-9, atol=1e-9)
    assert fits[0].status.equals(fits[1].status)


@pytest.mark.parametrize("df", [0.7, 2, 10, math.inf])
def test_the_noise_is_student(df):
    law = stats.norm if math.isinf(df) else stats.t(df)
    assert stats.kstest(student_noise(3, 50_000, 1 / df), law.cdf).pvalue > 0.001


def test_likelihood_and_its_derivatives():
    rng = np.random.default_rng(2)
    x, y, side = rng.normal(size=(301, 5)), rng.normal(size=301), rng.choice([-1.0, 0, 1], 301)
    ends = np.where(side > 0, -np.inf, y), np.where(side < 0, np.inf, y)
    likelihood = kernels.RegressionLikelihood(core.Basis(x, np.eye(5)), True, 0, None, *ends)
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
    assert gaps.max() < 0.05


def test_the_naive_estimator_names_the_default_when_it_collapses():
    model, _ = mroz_setting(200, -1.5, columns=5)
    with pytest.raises(ibpy.FitError, match=r'collapsed.*estimator="censored"'):
        model.fit(estimator="naive")
