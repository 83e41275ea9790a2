"""The consistent estimators behind the rival methods, and their replicates."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import ibpy
from benchmarks import datasets
from ibpy._base import Run
from ibpy._engine.builds import core
from ibpy._methods.indirect import _SHARED_NOISE, SIMULATIONS

AFFAIRS = "affairs ~ age + yearsmarried + religiousness + occupation + rating"


def refitted(consistent, count, *seed):
    """θ and the standard errors of replicates 0 to `count` under seed 5, and their samples."""
    refitter, k = consistent.refitter(*seed), len(consistent.estimate(5).names)
    theta, status, spreads = (
        np.empty((count, k)),
        np.empty(count, np.uint8),
        np.zeros((count, k, k)),
    )
    refitter.replicate(5, 0, theta, status, spreads)
    assert (status <= 1).all()
    return theta, status, spreads, [refitter.response(5, i) for i in range(count)]


def test_mroz_matches_smncensreg():
    formula = "wage ~ age + educ + kidslt6 + kidsge6"
    model = ibpy.CensoredRegression.from_formula(formula, ibpy.datasets.mroz(), left=0)
    estimates = [-1.047094, -0.110755, 0.647503, -3.163705, -0.296386, 10.637958, 4.199455]
    errors = [1.440304, 0.023215, 0.064936, 0.384316, 0.121824, 1.011802]
    for estimator in (None, "smncensreg"):
        fit = model.fit(method="asymptotic", estimator=estimator)
        fit = fit.derive(lambda p: p.assign(sigma=p.sigma**2))
        assert_allclose(fit.params, estimates, rtol=1e-4)
    assert_allclose(fit.bse[:6], errors, rtol=1e-4)


def test_affairs_matches_aer():
    data = datasets.affairs()
    model = ibpy.CensoredRegression.from_formula(AFFAIRS, data, left=0, errors="normal")
    fit = model.fit(method="asymptotic")
    estimates = [8.174197, -0.179333, 0.554142, -1.686220, 0.326053, -2.284973, 8.247080]
    assert_allclose(fit.params, estimates, rtol=1e-4)
    errors = [2.741446, 0.079093, 0.134518, 0.403752, 0.254425, 0.407828]
    assert_allclose(fit.bse[:6], errors, rtol=1e-4)

    data["affairs"] = data["affairs"].clip(upper=4)
    with pytest.warns(ibpy.IbpyWarning, match="only 3 distinct values"):
        model = model.from_formula(AFFAIRS, data, left=0, right=4, errors="normal")
    estimates = [7.900980, -0.177598, 0.532302, -1.616336, 0.324186, -2.207007, 7.943219]
    assert_allclose(model.fit(method="asymptotic").params, estimates, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "threshold", "estimates", "errors", "tolerance"),
    [
        ("danish", 10, [6.97545, 0.49699], [1.11349, 0.13628], 1e-4),
        ("nidd", 100, [50.62, 0.0033], [13.51, 0.2135], 1e-3),
    ],
)
def test_generalized_pareto_matches_evd(name, threshold, estimates, errors, tolerance):
    y = getattr(datasets, name)()
    fit = ibpy.GeneralizedPareto(y, threshold=threshold).fit(method="asymptotic")
    assert_allclose(fit.params, estimates, rtol=tolerance, atol=tolerance)
    assert_allclose(fit.bse, errors, rtol=tolerance)


def two_limit_model(truth, n=120, **options):
    rng = np.random.default_rng(1)
    design = np.column_stack([np.ones(n), rng.normal(size=n)])
    limits = {"left": rng.uniform(-2, -1, n), "right": 2.0}
    blank = ibpy.CensoredRegression(rng.random(n), design, **limits, **options)
    return blank.with_response(blank.simulate(truth, rng))


@pytest.mark.parametrize(
    ("truth", "options"),
    [([0, 1, 1, 3], {}), ([0, 1, 1, np.inf], {}), ([0, 1, 1], {"df": 2})],
)
def test_regression_replicates_maximise_the_likelihood(truth, options):
    model = two_limit_model(truth, **options)
    data, mle = model._spec.data, model._spec.consistent("mle")
    theta, status, spreads = np.empty((4, len(truth))), np.empty(4, np.uint8), np.zeros((4, 4, 4))
    spreads = spreads[:, : len(truth), : len(truth)].copy()
    mle.refit(Run(4, 5, 1, False), theta, status, spreads)
    errors = mle._tangents(theta, spreads).errors()
    for found, error, *ends in zip(
        mle.to_points(theta).values, errors, *mle.samples(5, 0), strict=False
    ):
        y, (left, right) = model._spec.response_of(*ends), np.isinf(ends)

        def loss(x, y=y, left=left, right=right):
            r, df = (y - data.design.matrix @ x[:2]) / x[2], options.get("df") or 1 / x[3]
            tails = stats.t.logcdf(np.r_[r[left], -r[right]], df).sum()
            return -tails - (stats.t.logpdf(r[~left & ~right], df) - np.log(x[2])).sum()

        ours = np.r_[found[:3], np.maximum(1 / found[3:], 1e-7)]
        bounds = [(None, None), (None, None), (0.1, None), (1e-7, 2)][: len(ours)]
        best = optimize.minimize(loss, [0, 1, 1, 0.2][: len(ours)], bounds=bounds)
        assert loss(ours) < best.fun + 1e-5
        assert_allclose(ours, best.x, atol=2e-3)
        assert_allclose(model.with_response(y).fit(method="asymptotic").bse, error, rtol=1e-3)


def test_regression_samples_follow_the_fitted_model():
    model = two_limit_model([0, 1, 1, 3])
    mle = model._spec.consistent("mle")
    centre = model._spec.data.form.at(mle.estimate(0).values[0])[0]
    ours = np.vstack([model._spec.response_of(*mle.samples(5, chunk)) for chunk in range(10)])
    theirs = np.array([model.simulate(mle.estimate(0).values[0], seed) for seed in range(200)])
    rounded = (np.round(each - centre, 8).ravel() for each in (ours, theirs))
    assert stats.ks_2samp(*rounded).pvalue > 0.01


def test_light_tails_give_infinite_df_and_the_tobit_fit():
    y = np.random.default_rng(1).uniform(-1, 3, 80).clip(0)
    t, tobit = (
        ibpy.CensoredRegression(y, np.ones((80, 1)), left=0, errors=errors)
        for errors in ("t", "normal")
    )
    fit = t.fit(method="asymptotic")
    assert fit.params["df"] == np.inf
    assert fit.conf_int().loc["df"].tolist() == [-np.inf, np.inf]
    assert_allclose(fit.conf_int()[:2], tobit.fit(method="asymptotic").conf_int(), rtol=1e-6)
    assert t.fit(method="asymptotic", estimator="smncensreg").params["df"] == pytest.approx(150)
    replicates = t.fit(method="percentile", n_resamples=199, rng=1)
    assert (replicates.status == "boundary").equals(replicates.draws["df"] == np.inf)
    assert 0.4 < (replicates.status == "boundary").mean() < 0.8


def test_mirroring_the_data_mirrors_the_intervals():
    wages = ibpy.datasets.mroz().iloc[::5].assign(one=1)
    y, design = wages["wage"], wages[["one", "educ"]]
    left, right = (
        model.fit(method="studentized", n_resamples=99, rng=1).conf_int(0.1).to_numpy()
        for model in (
            ibpy.CensoredRegression(y, design, left=0),
            ibpy.CensoredRegression(-y, design, right=0),
        )
    )
    assert_allclose(np.vstack([-right[:2, ::-1], right[2:]]), left, rtol=1e-4)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.7, 3.0])
def test_tail_replicates_maximise_the_likelihood(shape):
    y = stats.genpareto.rvs(shape, size=70, random_state=1)
    mle = ibpy.GeneralizedPareto(y)._spec.consistent("mle")
    theta, _, _, samples = refitted(mle, 5)
    for (log_scale, found), sample in zip(theta, samples, strict=True):
        best, _, scale = stats.genpareto.fit(sample, max(shape, 0.01), floc=0, scale=1)
        assert_allclose([np.exp(log_scale), found], [scale, best], atol=2e-3)
    pooled = np.concatenate(refitted(mle, 100)[3])
    assert stats.kstest(pooled, "genpareto", (mle.theta[1], 0, np.exp(mle.theta[0]))).pvalue > 0.01


def test_a_sample_lighter_than_uniform_stops_at_the_uniform():
    y = np.random.default_rng(1).beta(3, 1, 40)
    fit = ibpy.GeneralizedPareto(y).fit(method="percentile", n_resamples=99, rng=1)
    assert_allclose(fit.params, [y.max(), -1])
    assert "cannot be trusted" in " ".join(str(fit.summary()).split())
    assert "failed" not in set(fit.status)


def simulated(family, truth, n):
    blank = family(np.random.default_rng(0).random(n))
    return blank.with_response(blank.simulate(truth, 1))


@pytest.mark.parametrize(
    ("family", "truth", "estimator"),
    [
        (ibpy.Lomax, [1, 1.5], "robust"),
        (ibpy.GeneralizedPareto, [1, -0.2], "robust"),
        (ibpy.MG1Queue, [0.3, 0.9, 1], "frechet"),
    ],
)
def test_compiled_indirect_replicates_match_their_own_initial_estimate(family, truth, estimator):
    model = simulated(family, truth, 150)
    theta, status, spreads, samples = refitted(model._spec.consistent(estimator), 40, 5)
    keys = [core.draw_key(core.draw_key(5, _SHARED_NOISE), k) for k in range(SIMULATIONS)]
    for i in np.flatnonzero(status == 0)[:8]:
        problem = model.with_response(samples[i])._spec.problem(estimator)
        # Into the coordinates of the replicate's own problem.
        if family is ibpy.MG1Queue:
            point = theta[i] / samples[i].mean()
        else:
            point = theta[i] - [np.log(problem.to_points(np.array([[0.0, 1]])).values[0, 0]), 0]
        scores = np.array([problem.kernel.score(point, key)[0] for key in keys])
        gap = scores.mean(axis=0) - problem.target
        assert gap @ np.linalg.solve(np.cov(scores.T), gap) < 0.05**2
    errors = np.median(np.linalg.norm(spreads, axis=1), axis=0)
    assert_allclose(errors, theta.std(axis=0), rtol=0.4)


@pytest.mark.parametrize(
    ("family", "truth", "estimator"),
    [
        (ibpy.Lomax, [1, 1.5], "robust"),
        (ibpy.MG1Queue, [0.3, 0.9, 1], "frechet"),
        (ibpy.MG1Queue, [0.3, 0.9, 1], "edges"),
    ],
)
def test_indirect_inference_is_consistent_with_the_bootstraps_covariance(family, truth, estimator):
    model = simulated(family, truth, 2000)
    fit = model.fit(method="asymptotic", estimator=estimator, n_resamples=30, rng=1)
    assert_allclose(fit.cov_params(), fit.draws.cov())
    assert ((fit.params - truth).abs() < 3 * fit.bse).all()
    assert ((fit.draws.mean() - fit.params).abs() < 0.7 * fit.bse).all()


@pytest.mark.parametrize("scored", [False, True])
def test_indirect_inference_corrects_a_users_estimator_on_the_calling_thread(scored):
    y, threads = np.random.default_rng(1).exponential(2, 25), set()

    def simulate(params, rng):
        threads.add(threading.get_ident())
        return params["mean"] * rng.standard_exponential(25)

    model = ibpy.Custom(
        y,
        simulate=simulate,
        estimate=lambda y: y.mean() / 3,
        score=(lambda y, estimate: y.mean() / 3 - estimate[0]) if scored else None,
        start={"mean": 1},
        bounds={"mean": (0, None)},
    )
    fit = model.fit(method="studentized", n_resamples=39, rng=1, workers=2)
    assert threads == {threading.get_ident()}
    assert_allclose(fit.initial, y.mean() / 3)
    assert_allclose(fit.params, y.mean(), rtol=0.06)
    assert_allclose(fit.bse, y.mean() / 5, rtol=0.25)
    assert_allclose(fit._outcome.rule.replicated.errors(), fit.draws / 5, rtol=0.35)
    assert stats.kstest(fit.draws["mean"] / fit.params.item(), "gamma", (25, 0, 0.04)).pvalue > 0.01
