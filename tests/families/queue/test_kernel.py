"""The queue's compiled kernels and initial estimators against slow twins and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import ibpy
from ibpy._base import seed_from
from ibpy._engine.builds import core
from ibpy._families.queue import kernels
from ibpy._families.queue.model import HIGHEST_SHAPE
from tests.families.queue import twin

THETAS = [(0.3, 0.6, 0.4), (0.1, 0.2, 0.8), (0.5, 1.0, 0.002), (0.01, 0.9, 0.3)]
SIZES = [10, 250, 256, 257, 777]
KNOTS = 0.5 * np.exp(0.05 * (np.arange(kernels.QUEUE_KNOTS) - 31.5))


def kernel_and_twin(estimator, n):
    if estimator == "frechet":  # the last θ puts times below this location
        return kernels.QueueFrechetKernel(n, 0.1, 0.6, 2.2), lambda y: twin.frechet(
            y, 0.1, 0.6, 2.2
        )
    tables = np.array([KNOTS, -8 * KNOTS, (20 - KNOTS) / n, 0.2 * KNOTS / n])
    return kernels.QueueEdgesKernel(n, 0.2, tables), lambda y: twin.edges(y, 0.2, tables)


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("estimator", ["edges", "frechet"])
def test_score_and_jacobian_agree_with_the_twin(estimator, n):
    kernel, statistics = kernel_and_twin(estimator, n)
    for key, theta in enumerate(THETAS):

        def slow(at, key=key):
            return statistics(twin.times_at(twin.params_of(at, n), key, n))

        score, jacobian = kernel.score(theta, key)
        assert_allclose(score, slow(theta), rtol=2e-5, atol=1e-5 * n**0.5)
        slopes = np.column_stack([slow(theta + h) - slow(theta - h) for h in 1e-8 * np.eye(3)])
        assert_allclose(jacobian, slopes / 2e-8, rtol=2e-3, atol=2e-4 * np.abs(jacobian).max())
        times = twin.times_at(twin.params_of(theta, n), key, n)
        assert_allclose(kernel.observe(times), statistics(times), rtol=2e-5, atol=1e-5 * n**0.5)


def test_slopes_at_an_infinite_rate_are_those_from_inside():
    kernel, _ = kernel_and_twin("frechet", 100)
    assert_allclose(*(kernel.score((0.5, 1, v), 3)[1] for v in (0, 1e-12)), rtol=1e-6)


def test_kernels_refuse_arrays_of_the_wrong_size():
    with pytest.raises(ValueError, match="tables"):
        kernels.QueueEdgesKernel(10, 0.0, np.ones((4, 3)))
    with pytest.raises(ValueError, match="Expected 10 times"):
        kernel_and_twin("edges", 10)[0].observe(np.ones(9))


@pytest.mark.parametrize("params", [(0.3, 0.9, 1), (1, 1, 0.5), (0, 2, 4), (1, 2, np.inf)])
def test_simulate_follows_the_recursion(params):
    model, rng = ibpy.MG1Queue(twin.times_at((1, 2, 1), 0, 60)), np.random.default_rng(4)
    service = params[0] + (params[1] - params[0]) * rng.random(60)
    expected = twin.departures(service, rng.standard_exponential(60) / params[2])
    assert_allclose(model.simulate(params, rng=4), expected, atol=1e-12)


def log_likelihood(times, location, scale, shape):
    return stats.invweibull.logpdf(times, shape, location, scale).sum()


def test_frechet_likelihood_has_the_value_and_slopes_of_scipy():
    times = twin.times_at((0.3, 0.9, 1), 1, 101)
    likelihood, theta = kernels.FrechetLikelihood(times - times.min()), np.array([-1.0, 0.7])
    value, gradient, curvature = likelihood.at(theta)
    fitted = times.min() - np.exp(theta[0]), likelihood.scale, np.exp(theta[1])
    assert value == pytest.approx(log_likelihood(times, *fitted))
    for j, h in enumerate(1e-6 * np.eye(2)):
        up, down = likelihood.at(theta + h), likelihood.at(theta - h)
        assert gradient[j] == pytest.approx((up[0] - down[0]) / 2e-6, rel=1e-6)
        assert_allclose(curvature[j], (down[1] - up[1]) / 2e-6, rtol=1e-6)


def scipy_frechet(times):
    def minimize(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-7, ftol=1e-10, disp=disp)

    shape, location, scale = stats.invweibull.fit(times, 2, loc=0, scale=0.7, optimizer=minimize)
    return location, scale, shape


def fit_and_simulate(times, estimator, draws):
    """A fit, and the times that each matched draw's noise gives at its parameters."""
    fit = ibpy.MG1Queue(times).fit(estimator=estimator, n_resamples=draws, rng=2)
    matched = np.flatnonzero(fit.status == "matched")
    assert len(matched) > 0.9 * draws
    seed = seed_from(2)
    rows = zip(matched, fit.draws.to_numpy()[matched], strict=True)
    return fit, [twin.times_at(row, core.draw_key(seed, i), len(times)) for i, row in rows]


def test_scipy_refits_of_matched_draws_return_the_frechet_mle():
    times = twin.times_at((0.3, 0.9, 1), 7, 250)
    fit, simulated = fit_and_simulate(times, "frechet", 5)
    assert_allclose(fit.initial, scipy_frechet(times), atol=1e-5)
    for other in simulated:
        assert_allclose(scipy_frechet(other), fit.initial, atol=0.01)


@pytest.mark.parametrize("params", [(0.3, 0.9, 1), (0.1, 0.3, 1)])
def test_refits_of_matched_draws_return_the_edges(params):
    fit, simulated = fit_and_simulate(twin.times_at(params, 7, 250), "edges", 40)
    refits = [list(ibpy.MG1Queue(y)._spec.problem("edges").initial.values()) for y in simulated]
    errors = np.abs(refits - fit.initial.to_numpy()) / fit.bse.to_numpy()
    assert np.sqrt(np.mean(errors[:, [0, 2]] ** 2)) < 0.02
    assert np.median(errors[:, 1]) < 0.05  # a refit also moves the knots


def test_frechet_shape_is_capped_for_light_tails():
    problem = ibpy.MG1Queue(1 + np.random.default_rng(0).beta(4, 2, 200))._spec.problem("frechet")
    assert problem.initial["shape"] == pytest.approx(HIGHEST_SHAPE)
