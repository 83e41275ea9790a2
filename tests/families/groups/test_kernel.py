"""The compiled likelihood and scores, against dense algebra and finite differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from ibpy._base import Run
from ibpy._engine.builds import core
from ibpy._families.groups import kernels
from ibpy._families.groups.matching import kernel_of
from ibpy._families.groups.reml import Fit
from ibpy._families.groups.terms import checked_root, reported, unpacked
from tests.families.groups.examples import (
    FORMULAS,
    dense_covariance,
    dense_likelihood,
    model,
    reml,
    table,
)


@pytest.mark.parametrize("restricted", [True, False])
@pytest.mark.parametrize("formula", FORMULAS)
def test_the_likelihood_has_the_slopes_of_its_values(formula, restricted):
    spec = model(formula)._spec
    reduced = spec.reduction.reduce(spec.y)[1:]
    likelihood = kernels.GroupsLikelihood(spec.reduction.blocks(), *reduced, restricted)
    theta = np.random.default_rng(1).normal(size=likelihood.n_params)
    _, gradient, curvature = likelihood.at(theta)
    for step, slope, bend in zip(1e-5 * np.eye(len(theta)), gradient, curvature, strict=True):
        above, below = likelihood.at(theta + step), likelihood.at(theta - step)
        assert_allclose((above[0] - below[0]) / 2e-5, slope, atol=1e-6)
        assert_allclose((below[1] - above[1]) / 2e-5, bend, atol=1e-5)


@settings(max_examples=25)
@given(
    formula=st.sampled_from(FORMULAS),
    seed=st.integers(0, 999),
    sizes=st.lists(st.integers(5, 12), min_size=5, max_size=9),
)
def test_reml_is_a_maximum_of_the_dense_likelihood(formula, seed, sizes):
    built = model(formula, table(seed, [1, *sizes]))
    spec, params = built._spec, reml(built).to_numpy()
    X, weights = spec.rows.design.matrix, np.linalg.inv(dense_covariance(spec, params))
    assert_allclose(X.T @ weights @ (spec.y - X @ params[: spec.p]), 0, atol=1e-7)
    height = dense_likelihood(spec, params)
    for j, name in enumerate(spec.names):
        for step in (-0.01, 0.01) if name.startswith("s") else ():
            moved = params + step * (np.arange(len(params)) == j)
            assert moved[j] < 0 or dense_likelihood(spec, moved) < height + 1e-6


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_statistics_have_their_exact_means_and_covariances(formula):
    spec = model(formula)._spec
    fit = Fit(spec.reduction, spec.y, spec.names)
    found = kernel_of(fit, kernels.GroupsKernel).statistics(1, 10_000)
    errors = np.sqrt(np.append(np.ones(spec.p), 2 * fit.information.diagonal()))
    assert_allclose((found.mean(axis=0) - [*[0] * spec.p, *fit.traces]) / errors, 0, atol=0.04)
    assert_allclose(found.std(axis=0), errors, rtol=0.06)


@pytest.mark.parametrize("spare", [1, 2, 3, 40])
def test_the_spare_coordinates_give_a_chi_square(spare):
    spec = model("y ~ (1 | g)", table(sizes=[1 + spare, 1, 1, 1, 1]))._spec
    assert spec.reduction.spare == spare
    fit = Fit(spec.reduction, spec.y + 1e4 * spec.terms[0].codes, spec.names)
    found = kernel_of(fit, kernels.GroupsKernel).statistics(1, 5000)
    assert stats.kstest(found[:, -1], "chi2", (spare,)).pvalue > 0.001


@pytest.mark.parametrize("formula", FORMULAS)
def test_rows_and_coordinates_give_one_distribution_of_draws(formula):
    """A limit that censors nothing takes the censored kernel's path."""
    draws = [
        model(formula, left=left).fit(n_resamples=1500, rng=1, workers=1, calibrate=False).draws
        for left in (None, -1e9)
    ]
    for name in draws[0]:
        assert stats.ks_2samp(*(each[name] for each in draws)).pvalue > 1e-4


def test_a_censored_draw_reproduces_the_statistics_of_the_data():
    """In NumPy, from the draw's own noise, with a symmetric root of the covariance."""
    data = table().assign(y=lambda d: d["y"].clip(-0.5, 2.5))
    spec = model(data=data, left=-0.5, right=2.5)._spec
    problem, X = spec.problem("reml"), spec.rows.design.matrix
    weights = np.linalg.inv(dense_covariance(spec, list(problem.initial.values())))
    residual = weights - weights @ X @ np.linalg.solve(X.T @ weights @ X, X.T @ weights)

    def statistics(y):
        e = residual @ y
        return [*(X.T @ weights @ y), e @ e, np.square(np.bincount(data["g"], e)).sum()]

    theta, _ = problem.solve(problem.matcher(1), Run(20, 1, 1, False))
    for i, params in enumerate(problem.to_points(theta).values):
        key = core.draw_key(1, i)
        radius = np.sqrt(-2 * np.log(core.uniforms(key, len(X))))
        noise = radius * np.sin(np.pi * (core.uniforms(core.draw_key(key, 0), len(X)) - 0.5))
        sizes, vectors = np.linalg.eigh(dense_covariance(spec, params))
        y = (X @ params[:3] + vectors * np.sqrt(sizes) @ vectors.T @ noise).clip(-0.5, 2.5)
        if params[3] > 0:
            assert_allclose(statistics(y), statistics(spec.y), rtol=0.005, atol=0.02)


@pytest.mark.parametrize("formula", FORMULAS)
def test_any_variances_give_a_finite_score(formula):
    problem = model(formula)._spec.problem("reml")
    for theta in np.random.default_rng(1).normal(0, 3, (200, problem.kernel.n_params)):
        assert np.isfinite(problem.kernel.score(theta, 1)[0]).all()


@given(st.integers(1, 4), st.integers(0, 999))
def test_reported_values_are_always_those_of_a_covariance(width, seed):
    cells = np.random.default_rng(seed).normal(size=(5, width * (width + 1) // 2))
    for row in reported(unpacked(cells, width)):
        assert np.isfinite(checked_root(row, width, ["name"] * len(row))).all()
