"""The compiled tail kernels and their initial estimator, against NumPy and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve, minimize
from scipy.stats import genpareto

import ibpy
from ibpy._base import Run, seed_from
from ibpy._engine.builds import core
from ibpy._families.tails import kernels


def simulated(theta, key, n):
    return genpareto.isf(core.single_uniforms(key, n), theta[1], scale=np.exp(theta[0]))


def scores(x, k, tuning=np.inf):
    """Huber-weighted scores in (log scale, shape), a row per observation."""
    z = 1 + k * x
    plain = np.column_stack([(1 + k) * x / z - 1, np.log(z) / k**2 - (1 + 1 / k) * x / z])
    if np.isinf(tuning):
        return plain
    information = np.array([[1 + k, 1], [1, 2]]) / ((1 + k) * (1 + 2 * k))
    length = np.sqrt(np.sum(plain * np.linalg.solve(information, plain.T).T, axis=1))
    return plain * np.minimum(1, tuning / length)[:, None]


def twin(x, k, tuning):
    """What the kernel for the initial shape k computes."""
    if k > 0:
        return (scores(x, k, tuning) - scores(np.zeros(1), k, tuning)).sum(axis=0)
    end = -k * x.max() * (1 + 1e-12)
    scale = brentq(lambda s: scores(x / s, k)[:, 0].sum(), end, 1e3 * x.max(), xtol=1e-15)
    return np.array([np.log(scale), scores(x / scale, k)[:, 1].sum()])


def scipy_mle(y, start):
    def loss(p):
        return genpareto.nnlf((p[1], 0, p[0]), y)

    return minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10}).x


@pytest.mark.parametrize("k", [-0.4, 0.02, 0.7])
def test_the_twin_is_the_gradient_of_scipys_density(k):
    x, h = np.array([0.0, 0.3, 1.0, 2.2]), 1e-6
    by_scale = genpareto.logpdf(x, k, scale=np.exp(h)) - genpareto.logpdf(x, k, scale=np.exp(-h))
    by_shape = genpareto.logpdf(x, k + h) - genpareto.logpdf(x, k - h)
    expected = np.column_stack([by_scale, by_shape]) / (2 * h)
    np.testing.assert_allclose(scores(x, k), expected, atol=1e-7)


@pytest.mark.parametrize("n", [3, 301])
@pytest.mark.parametrize("shape", [-1.5, -0.2, 0.0, 0.6, 3.0])
@pytest.mark.parametrize(
    ("k", "tuning"),
    [(0.02, np.inf), (2.0, np.inf), (-0.01, np.inf), (-0.3, np.inf), (-0.9, np.inf),
     (0.02, 3.0), (0.6, 3.0), (4.0, 1.5)],
)  # fmt: skip
def test_score_and_jacobian(n, shape, k, tuning):
    kernel = (kernels.TailKernel if k > 0 else kernels.BoundedTailKernel)(n, k, tuning)
    theta, key = np.array([0.3, shape]), core.draw_key(7, n)

    def expected(at):
        return twin(simulated(at, key, n), k, tuning)

    score, jacobian = kernel.score(theta, key)
    slopes = np.column_stack([expected(theta + h) - expected(theta - h) for h in 1e-5 * np.eye(2)])
    np.testing.assert_allclose(score, expected(theta), rtol=2e-4, atol=2e-3 * n**0.5)
    np.testing.assert_allclose(jacobian, slopes / 2e-5, rtol=1e-2, atol=2e-3 * n)


@pytest.mark.parametrize("shape", [-0.5, -0.15, 0.0, 0.4, 3.0])
def test_the_initial_estimate_is_scipys_mle(shape):
    y = genpareto.rvs(shape, scale=3, size=200, random_state=np.random.default_rng(4))
    initial = ibpy.GeneralizedPareto(y).fit(n_resamples=1, rng=1).initial
    np.testing.assert_allclose(initial, scipy_mle(y, [3, shape + 0.05]), atol=2e-4)


@pytest.mark.parametrize(
    ("model", "shape", "estimator"),
    [
        (ibpy.Lomax, 0.7, "mle"),
        (ibpy.Lomax, 0.7, "robust"),
        (ibpy.GeneralizedPareto, -0.3, "mle"),
        (ibpy.GeneralizedPareto, 0.5, "robust"),
    ],
)
def test_refitting_the_data_of_a_matched_draw_returns_the_initial_estimate(model, shape, estimator):
    y = genpareto.rvs(shape, size=80, random_state=np.random.default_rng(3))
    fit = model(y, tuning=3).fit(estimator=estimator, n_resamples=8, rng=5)
    rows = np.vstack([fit.initial, fit.draws])
    initial, *draws = np.column_stack(fit.model._spec.scale_and_shape(rows))
    assert (fit.status == "matched").all()
    for i, (scale, drawn) in enumerate(draws):
        x = simulated([np.log(scale), drawn], core.draw_key(seed_from(5), i), len(y))
        if estimator == "mle":
            refit = scipy_mle(x, [scale, drawn])
        else:
            refit = fsolve(lambda p, x=x: scores(x / p[0], p[1], 3).sum(axis=0), 1.1 * initial)
        np.testing.assert_allclose(refit, initial, atol=2e-3)


@pytest.mark.parametrize("estimator", ["mle", "robust"])
@pytest.mark.parametrize(("model", "shape"), [(ibpy.Lomax, 0.2), (ibpy.GeneralizedPareto, -0.2)])
def test_the_two_parameter_shortcut_stops_near_the_root(model, shape, estimator):
    y = genpareto.rvs(shape, size=50, random_state=np.random.default_rng(3))
    problem, run = model(y)._spec.problem(estimator), Run(2000, 1, 1, False)
    theta, status = problem.solve(problem.matcher(run.seed), run)
    tight = replace(problem, tolerance=1e-4)
    exact, exact_status = tight.solve(tight.matcher(run.seed), run)
    errors = np.abs(theta - exact) / exact.std(axis=0)
    assert np.sqrt(np.mean(errors**2)) < 0.004  # a limit's Monte Carlo error is 0.027
    assert errors.max() < 0.05
    assert np.mean(status != exact_status) < 0.005


def test_a_boundary_draw_is_exponential_and_keeps_the_scale_equation():
    y = np.random.default_rng(2).exponential(size=40)
    fit = ibpy.Lomax(y).fit(n_resamples=30, rng=5)
    (b, q), means = fit.initial, fit.derive(lambda p: p["b"] / p["q"]).draws.squeeze()
    observed = scores(y * q / b, 1 / q).sum(axis=0)
    boundary = np.flatnonzero(fit.status == "boundary")
    assert len(boundary) > 5
    for i in boundary:
        x = simulated([np.log(means[i]), 0.0], core.draw_key(seed_from(5), i), len(y))
        matched = scores(x * q / b, 1 / q).sum(axis=0)
        assert matched[0] == pytest.approx(observed[0], abs=0.03)
        assert matched[1] > observed[1] - 0.03  # heavier than the data even at q = ∞
