"""The four rival methods: their arithmetic, derived quantities, failures and `compare`."""

import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import ibpy
from ibpy._families.tails.mle import TailMLE
from tests.small_tables import answered

RIVALS = ("percentile", "studentized", "bca", "asymptotic")
pytestmark = pytest.mark.filterwarnings(
    "ignore:The BCa limit", "ignore:The estimator failed", "ignore:latent_mean"
)


def lomax(n=60, q=1.5, seed=1):
    return ibpy.Lomax(np.random.default_rng(seed).pareto(q, n))


def regression(**options):
    wages = ibpy.datasets.mroz().iloc[::5]
    return ibpy.CensoredRegression.from_formula("wage ~ educ", wages, left=0, **options)


def queue():
    blank = ibpy.MG1Queue(np.random.default_rng(0).random(60))
    return blank.with_response(blank.simulate([0.3, 0.9, 1], 1))


UNIT = np.random.default_rng(2).random(40)
MODELS = {
    "t": (regression, None),
    "tobit": (lambda: regression(errors="normal"), None),
    "lomax": (lomax, None),
    "light lomax": (lambda: ibpy.Lomax(UNIT), None),
    "robust lomax": (lomax, "robust"),
    "gpd": (lambda: ibpy.GeneralizedPareto(1 - UNIT**0.25), None),
    "queue": (queue, "frechet"),
    "uniform": (lambda: ibpy.Uniform(UNIT), None),
    "pareto": (lambda: ibpy.Pareto(1 / UNIT), None),
    "mean": (lambda: ibpy.NonNegativeMean(UNIT - 0.5), None),
}


def fitted(name, method, **options):
    build, estimator = MODELS[name]
    options = {"n_resamples": 199, "rng": 3, "workers": 1, **options}
    return build().fit(method=method, estimator=estimator, **options)


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.parametrize("name", MODELS)
def test_p_values_agree_with_the_limits(name, method):
    fit = fitted(name, method)
    assert fit.method == method
    assert "nan" not in str(fit.summary())
    for alpha in (0.01, 0.033, 0.05, 0.31):
        for alternative, side, outwards in (("less", "upper", 1), ("greater", "lower", -1)):
            limit = fit.conf_int(alpha, alternative)[side].to_numpy()
            finite = np.isfinite(limit)
            at = np.where(finite, limit, 0.0)
            step = outwards * 1e-8 * (1 + np.abs(at))
            assert (fit.test(at + step, alternative)[finite] <= alpha + 1e-12).all()
            inside = fit.test(at - step, alternative)
            assert (inside[finite | (limit == outwards * np.inf)] > alpha).all()


def rscript(code, folder):
    if shutil.which("Rscript") is None:
        if os.environ.get("IBPY_REQUIRE_R") == "1":
            pytest.fail("IBPY_REQUIRE_R=1, but Rscript is missing")
        pytest.skip("needs R")
    (folder / "script.R").write_text(code)
    command = ["Rscript", str(folder / "script.R")]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return np.loadtxt(done.stdout.splitlines())


def r_vector(values):
    return "c(" + ", ".join(map(repr, np.asarray(values, float).tolist())) + ")"


@pytest.mark.r
def test_bca_and_studentized_equal_r_boot_on_the_same_replicates(tmp_path):
    # With normal errors, the influence values are equally weighted, as `boot.ci` takes them.
    model = regression(errors="normal")
    fits = [model.fit(method=m, n_resamples=999, rng=1) for m in RIVALS[:3]]
    percentile, studentized, bca = (fit.derive(lambda p: p.educ / p.sigma) for fit in fits)
    errors, influence = (
        studentized._outcome.rule.replicated.errors(),
        bca._outcome.rule.influence.tangents,
    )
    script = f"""
        library(boot)
        b <- boot(1:9, function(d, i) c(1, 1), R = 999)
        b$t0 <- {r_vector([bca.params.item(), studentized.bse.item() ** 2])}
        b$t <- cbind({r_vector(bca.draws["derived"])}, {r_vector(errors[:, 0] ** 2)})
        L <- {r_vector(influence.movements()[0, :, 0])}
        copies <- {1 / bca._outcome.rule.influence.counts[0]}
        a <- sum(L^3) / (6 * sum(L^2)^1.5) * sqrt(copies)
        # Two influence values whose acceleration is `a`.
        x <- uniroot(function(x) (1 + x^3) / (6 * (1 + x^2)^1.5) - abs(a), c(-1, 0), tol = 1e-14)
        for (level in c(0.95, 0.8)) {{
          ci <- boot.ci(b, level, c("perc", "stud", "bca"), L = sign(a) * c(1, x$root))
          cat(format(c(ci$percent[4:5], ci$student[4:5], ci$bca[4:5]), digits = 15), "\\n")
        }}
    """
    found = rscript(script, tmp_path)
    assert abs(bca._outcome.rule.acceleration.item()) > 1e-3
    for row, alpha in zip(found, (0.05, 0.2), strict=True):
        ours = [fit.conf_int(alpha).to_numpy()[0] for fit in (percentile, studentized, bca)]
        assert_allclose(np.concatenate(ours), row, rtol=1e-9)


def test_studentized_is_exact_for_pivots_and_bca_nearly_so():
    model, n = ibpy.Pareto(1 / UNIT[:12]), 12
    total = np.log(UNIT[:12].max() / UNIT[:12]).sum()
    exact = stats.gamma.ppf([0.025, 0.975], n - 1) / total
    limits = {m: model.fit(method=m, n_resamples=99_999, rng=1).conf_int() for m in RIVALS[:3]}
    assert_allclose(limits["studentized"].loc["shape"], exact, rtol=0.01)
    assert_allclose(limits["bca"].loc["shape"], exact, rtol=0.03)
    assert (limits["percentile"].loc["shape"] > 1.25 * exact).all()


@pytest.mark.slow
def test_every_method_covers_in_a_regular_model():
    model, truth = regression(df=5), [-6, 0.6, 3]
    options = {"n_simulations": 300, "n_resamples": 79, "rng": 1, "workers": 1}
    table = ibpy.coverage(model, truth, methods=RIVALS, keep="educ", **options).table(0.1)
    assert len(table) == 12
    assert (table["failed"] == 0).all()
    assert_allclose(table["coverage"], 0.9, atol=3 * (0.9 * 0.1 / 300) ** 0.5)


def test_the_acceleration_is_a_sixth_of_the_skewness_of_the_least_favourable_score():
    fit = lomax().fit(method="bca", n_resamples=19, rng=1)
    b, q = fit.params

    def moment(f):
        def score(y):
            return np.array([(q + 1) * y / (b * b + b * y) - 1 / b, 1 / q - np.log1p(y / b)])

        return integrate.quad_vec(lambda u: f(score(b * (u ** (-1 / q) - 1))), 0, 1)[0]

    inverse = np.linalg.inv(moment(lambda s: np.outer(s, s)))
    median_slope = [2 ** (1 / q) - 1, -b * 2 ** (1 / q) * np.log(2) / q**2]
    directions = np.vstack([np.eye(2), median_slope]) @ inverse
    skewness = moment(lambda s: (directions @ s) ** 3)
    skewness /= moment(lambda s: (directions @ s) ** 2) ** 1.5
    derived = fit.derive(lambda p: {"b": p.b, "q": p.q, "m": p.b * (2 ** (1 / p.q) - 1)})
    assert_allclose(derived._outcome.rule.acceleration, skewness / (6 * 60**0.5), rtol=1e-4)


@pytest.mark.parametrize("method", ["percentile", "bca"])
def test_percentile_and_bca_respect_monotone_functions(method):
    fit = lomax(200).fit(method=method, n_resamples=1999, rng=1)
    flipped = fit.derive(lambda p: -np.log(p)).conf_int().to_numpy()
    assert_allclose(np.exp(-flipped[:, ::-1]), fit.conf_int(), rtol=1e-5)


def test_the_delta_method():
    fit = fitted("t", "asymptotic")
    educ, sigma = fit.params[["educ", "sigma"]]
    slopes = np.array([[0, 1 / sigma, -educ / sigma**2, 0], [1, 12, 0, 0]])
    derived = fit.derive(lambda p: {"ratio": p.educ / p.sigma, "at 12": p.Intercept + 12 * p.educ})
    assert_allclose(
        derived.cov_params(), slopes @ fit.cov_params().to_numpy() @ slopes.T, rtol=1e-6
    )
    assert_allclose(derived.conf_int().upper, derived.params + 1.959964 * derived.bse)
    predicted = fit.predict({"educ": [12]}, "latent_mean").conf_int().to_numpy()
    assert_allclose(predicted[0], derived.conf_int().loc["at 12"])
    assert fit.draws.empty


def test_studentizing_a_function_uses_each_replicates_own_error():
    # The error of log(shape) is constant, so this is the basic bootstrap interval of the logs.
    fit = fitted("pareto", "studentized").derive(lambda p: np.log(p["shape"]))
    expected = 2 * fit.params.item() - np.sort(fit.draws["derived"])[[194, 4]]
    assert_allclose(fit.conf_int().to_numpy()[0], expected, rtol=1e-7)


@pytest.mark.parametrize("method", RIVALS)
def test_an_infinite_estimate_leaves_finite_functions_their_intervals(method):
    fit = fitted("light lomax", method)
    assert (fit.params == np.inf).all()
    assert (fit.conf_int().upper == np.inf).all()
    for survival in (fit.survival(1.0), fit.derive(lambda p: (1 + 1 / p.b) ** -p.q)):
        assert_allclose(survival.params, np.exp(-1 / UNIT.mean()), rtol=1e-5)
        lower, upper = survival.conf_int().to_numpy()[0]
        assert 0 < lower < survival.params.item() < upper < 0.4


@pytest.mark.parametrize("method", RIVALS)
def test_tail_probabilities_carry_the_exceedance_rate(method):
    y = np.random.default_rng(1).exponential(size=2000)
    fit = ibpy.GeneralizedPareto(y, threshold=2).fit(method=method, n_resamples=1999, rng=1)
    exact = stats.binomtest(int((y > 2).sum()), 2000).proportion_ci(method="wilson")
    assert_allclose(fit.survival(2 + 1e-9).conf_int().to_numpy()[0], exact, atol=0.0015)


@pytest.mark.parametrize("method", RIVALS)
def test_marginal_effects_are_near_the_implicit_ones(method):
    ours, implicit = (fitted("tobit", m).marginal_effects() for m in (method, "implicit"))
    gaps = (ours.conf_int() - implicit.conf_int()).abs().max(axis=1)
    assert (gaps < implicit.bse).all()


@pytest.mark.parametrize("method", ["studentized", "asymptotic"])
def test_a_step_function_has_no_delta_method(method):
    fit = fitted("lomax", method)
    with pytest.warns(ibpy.IbpyWarning, match="does not change next to the estimate"):
        fit.derive(lambda p: p.q > 1.2)


@pytest.mark.parametrize("method", RIVALS)
def test_a_function_undefined_at_the_estimate_is_refused(method):
    fit = fitted("lomax", method)
    with pytest.raises(ibpy.InputError, match="NaN at the estimate"):
        fit.derive(lambda p: p.q.where(p.q != fit.params["q"]))


@pytest.mark.parametrize("method", RIVALS[:3])
def test_failed_replicates_are_counted_and_left_out(method):
    y = np.array([0, 0, 0, 0, 0, 0, 0, 0, 0, 0.7, 1.9])
    model = ibpy.CensoredRegression(y, np.ones((11, 1)), left=0, errors="normal")
    with pytest.warns(ibpy.IbpyWarning, match=r"failed on \d+ of 999 replicates"):
        fit = model.fit(method=method, n_resamples=999, rng=1)
    failed = fit.status == "failed"
    # A replicate has no maximum when every row is censored.
    chance = stats.norm.cdf(0, *fit.params) ** 11
    assert abs(failed.mean() - chance) < 3 * (chance / 999) ** 0.5
    assert f"{failed.sum()} failed" in str(fit.summary())
    doubled = fit.derive(lambda p: 2 * p)
    assert doubled.draws.isna().all(axis=1).equals(failed)
    assert_allclose(doubled.conf_int(), 2 * fit.conf_int(), rtol=1e-6)


def test_bca_says_when_it_does_not_apply():
    with pytest.warns(ibpy.IbpyWarning, match="one side of the estimate"):
        limits = fitted("uniform", "bca").conf_int()
    assert (limits.to_numpy() <= UNIT.max()).all()


@pytest.mark.parametrize("method", RIVALS[:3])
def test_the_monte_carlo_error_is_the_spread_over_seeds(method):
    model = ibpy.Pareto(1 / UNIT)
    fits = [model.fit(method=method, n_resamples=1999, rng=seed) for seed in range(60)]
    limits = np.array([fit.conf_int(0.1).loc["shape"] for fit in fits])
    errors = np.array([fit.mc_error(0.1).loc["shape"] for fit in fits])
    assert_allclose(errors.mean(axis=0), limits.std(axis=0), rtol=0.3)


@settings(max_examples=20)
@given(st.sampled_from(RIVALS), st.floats(-30, 30), st.floats(0.3, 20), st.integers(0, 999))
def test_units_do_not_matter(method, power, q, seed):
    y, unit = np.random.default_rng(seed).pareto(q, 30), 10.0**power
    plain, scaled = (
        ibpy.Lomax(each).fit(method=method, n_resamples=99, rng=1).conf_int(0.1).to_numpy()
        for each in (y, unit * y)
    )
    assert_allclose(scaled / [[unit], [1]], plain, rtol=1e-3)


@answered(0.45)
@settings(max_examples=60)
@given(
    st.lists(st.floats(0, 1e12) | st.sampled_from([0.0, 1.0]), min_size=3, max_size=12)
    | st.lists(st.floats(0.1, 100), min_size=5, max_size=12, unique=True),
    st.sampled_from(RIVALS),
    st.sampled_from([ibpy.Lomax, ibpy.GeneralizedPareto, ibpy.Pareto, ibpy.Uniform, None]),
)
def test_any_sample_gives_limits_or_an_error(attempt, y, method, family):
    with attempt():
        model = family(y) if family else ibpy.CensoredRegression(y, [[1]] * len(y), left=0)
        limits = model.fit(method=method, n_resamples=39, rng=1).conf_int()
        assert (limits.lower <= limits.upper).all()


@pytest.fixture
def bootstraps(monkeypatch):
    """The runs of the tail MLE's bootstrap."""
    runs, refit = [], TailMLE.refit
    monkeypatch.setattr(TailMLE, "refit", lambda *args: (runs.append(args[1]), refit(*args)))
    return runs


def test_compare_is_the_fits_in_one_table_from_one_bootstrap(bootstraps):
    table = ibpy.compare(lomax(), alpha=0.1, n_resamples=199, rng=5)
    assert len(bootstraps) == 1
    assert list(table["method"].unique()) == ["implicit", *RIVALS]
    assert table.attrs == {"alpha": 0.1, "alternative": "two-sided"}
    for method, rows in table.groupby("method"):
        alone = lomax().fit(method=method, n_resamples=199, rng=5).tidy(0.1)
        pd.testing.assert_frame_equal(rows[alone.columns].reset_index(drop=True), alone)


def test_replicates_are_shared_only_between_methods_of_one_model_and_seed(bootstraps):
    model, counts = lomax(), []
    for each, method, seed in [
        (model, "percentile", 1),
        (model, "studentized", 1),
        (model, "percentile", 1),
        (model, "bca", 2),
        (model.with_response(UNIT), "studentized", 2),
    ]:
        each.fit(method=method, n_resamples=99, rng=seed)
        counts.append(len(bootstraps))
    assert counts == [1, 1, 2, 3, 4]


def test_compare_takes_labels_results_and_a_function():
    model = lomax()
    own = model.fit(method="asymptotic")
    methods = {"a": "bca", "b": {"estimator": "robust"}, "c": own}
    table = ibpy.compare(model, methods, derive=lambda p: {"x": 1 / p.q}, n_resamples=199, rng=1)
    assert table[["method", "estimator", "term"]].to_numpy().tolist() == [
        ["a", "mle", "x"],
        ["b", "robust", "x"],
        ["c", "mle", "x"],
    ]
    assert table["estimate"][2] == 1 / own.params["q"]


def test_compare_takes_the_method_from_a_label_that_names_one():
    table = ibpy.compare(lomax(), {"percentile": {"n_resamples": 199}}, rng=1)
    alone = lomax().fit(method="percentile", n_resamples=199, rng=1).conf_int()
    np.testing.assert_array_equal(table[["lower", "upper"]], alone)


def test_compare_keeps_going_when_a_method_fails():
    wages = ibpy.datasets.mroz()
    model = ibpy.CensoredRegression(wages["wage"].clip(lower=5), wages[["educ"]], left=5)
    methods = {"naive": {"estimator": "naive"}, "wald": "asymptotic"}
    with pytest.warns(ibpy.IbpyWarning, match="'naive' has no intervals"):
        table = ibpy.compare(
            model.with_response(np.r_[np.full(700, 5.0), 6 + UNIT, 7 + UNIT[:13]]), methods, rng=1
        )
    assert table["lower"].isna().tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (["bac"], "Did you mean 'bca'"),
        ([], "empty"),
        ({"a": 3}, "must be a method's name"),
        ({"a": {"metod": "bca"}}, "Did you mean 'method'"),
        ({"a": {"estimator": "smncensreg"}}, "estimator must be one of 'censored', 'naive'"),
    ],
)
def test_compare_names_a_bad_method(methods, message):
    with pytest.raises(ibpy.InputError, match=message):
        ibpy.compare(regression(), methods)
