"""Coverage studies: their numbers, their failures and their options."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import beta

import ibpy
from ibpy._inference import OrderStatistics, Points
from ibpy._spec.fitting import METHODS
from ibpy._studies.coverage.recorder import Recorder
from ibpy._studies.coverage.records import ARRAYS, Records

PARETO = ibpy.Pareto([1.2, 1.9, 1.1, 3.6, 2.2, 1.4, 1.05, 1.7])
LOMAX = ibpy.Lomax(np.random.default_rng(1).pareto(2, 30))


def run(model=PARETO, params=(1, 2), **options):
    defaults = {"n_simulations": 40, "n_resamples": 199, "rng": 1, "workers": 1}
    return ibpy.coverage(model, params, **defaults | options)


def spy(results, **options):
    def fit(model, rng):
        results.append(model.fit(rng=rng, **{"n_resamples": 199} | options))
        return results[-1]

    return fit


def test_an_exact_method_covers_at_every_level():
    study = run(ibpy.Uniform(np.arange(1.0, 6)), [4], n_simulations=2000)
    for alpha in (0.05, 0.13, 0.5):
        table = study.table(alpha)
        error = np.sqrt(alpha * (1 - alpha) / 2000)
        assert np.abs(table["coverage"] - (1 - alpha)).max() < 3 * error
        np.testing.assert_allclose(table["mc_error"], error, rtol=0.15)
    # A limit is max(y) · U^(-1/n), with U the 5th of 199 uniforms from either end.
    upper, lower = (beta(k - 0.2, 200 - k) / beta(k, 200 - k) for k in (5, 195))
    exact = 4 * 5 / 6 * (upper - lower)
    assert study.lengths()["mean_length"].item() == pytest.approx(exact, rel=0.02)


@pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")
@pytest.mark.parametrize("n_resamples", [19, 250])
@pytest.mark.parametrize("method", list(METHODS))
def test_the_table_is_what_a_loop_over_conf_int_gives(method, n_resamples):
    fits, targets = [], lambda p: {"s": (1 + 6 / p["b"]) ** -p["q"]}
    methods = {"own": spy(fits, method=method, n_resamples=n_resamples)}
    study = run(LOMAX, [1, 1.5], methods=methods, targets=targets, n_simulations=12)
    assert study.truth.to_dict() == pytest.approx({"b": 1, "q": 1.5, "s": 7**-1.5})
    table = study.table(0.2).set_index(["alternative", "parameter"]).sort_index()
    for side in ("two-sided", "less", "greater"):
        limits = pd.concat([fit.conf_int(0.2, side) for fit in fits])
        if not table.loc[(side, "s"), "failed"] and len(fits) == 12:
            limits = pd.concat([limits, *(f.derive(targets).conf_int(0.2, side) for f in fits)])
        for name, rows in limits.groupby(level=0):
            hits = (rows["lower"] <= study.truth[name]) & (study.truth[name] <= rows["upper"])
            if hits.any():
                assert table.loc[(side, name), "coverage"] == pytest.approx(hits.sum() / 12)
            if side == "two-sided" and np.isfinite(rows["lower"]).all():
                length = (rows["upper"] - rows["lower"]).median()
                assert table.loc[(side, name), "median_length"] == pytest.approx(length)


@pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")
@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(2, 60), st.integers(0, 99))
def test_draws_recorded_together_are_as_recorded_alone(n, seed):
    rng, names = np.random.default_rng(seed), ("a", "b", "c")
    together, alone = (Records.blank(range(4), 1, 2) for _ in range(2))
    fast, slow = (Recorder(each, ("c", "a"), np.array([1.0, 0.0])) for each in (together, alone))
    for row in range(4):
        values = rng.choice([-1, 0, 0.5, 1, 2, np.inf], (n, 3))
        rule = OrderStatistics(Points(names, values))
        fast.add(row, 0, rule, names)
        slow._record_one(row, 0, rule, names)
    fast.flush()
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(together, name), getattr(alone, name))


def test_intervals_and_responses_reproduce_a_fit():
    fits = []
    study = run(methods={"own": spy(fits)}, n_simulations=3)
    rows = study.intervals(0.1).query("dataset == 2").set_index("parameter")
    np.testing.assert_array_equal(rows[["lower", "upper"]], fits[2].conf_int(0.1))
    np.testing.assert_array_equal(rows["estimate"], fits[2].params)
    np.testing.assert_array_equal(rows["p_less"], fits[2].test([1, 2], "less"))
    np.testing.assert_array_equal(study.response(2), fits[2].model._spec.y)


def test_lengths_between_the_kept_levels_are_close():
    fits = []
    study = run(methods={"own": spy(fits, n_resamples=1999)}, keep="shape")
    exact = np.median([np.ptp(fit.conf_int(0.07).loc["shape"].to_numpy()) for fit in fits])
    assert study.lengths(0.07)["median_length"].item() == pytest.approx(exact, rel=0.02)


def test_the_curve_agrees_with_the_table():
    study = run(methods={"a": "implicit", "b": {"n_resamples": 99}})
    table = study.table(0.1).query("alternative == 'greater'")
    curve = study.curve("greater", [0.8, 0.9]).query("level == 0.9")
    columns = ["method", "parameter", "coverage", "mc_error"]
    assert curve[columns].to_numpy().tolist() == table[columns].to_numpy().tolist()


def test_a_method_does_not_depend_on_the_others_or_on_the_size():
    alone = run(n_simulations=10).intervals()
    among = run(methods={"first": {"n_resamples": 39}, "implicit": "implicit"}).intervals()
    same = among.query("method == 'implicit' and dataset < 10").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, same)


@pytest.mark.parametrize(
    "function",
    [
        lambda p: p.shape[0] * 0 + p["shape"] / 2,
        lambda p: p["shape"].div(2),
        lambda p: p @ [0, 0.5],
    ],
)
def test_a_target_may_use_anything_of_a_frame(function):
    plain = run(targets={"half": lambda p: p["shape"] / 2}, keep=[])
    assert plain._plan.targets.plain
    pd.testing.assert_frame_equal(run(targets={"half": function}, keep=[]).table(), plain.table())


def test_a_method_may_return_a_derived_result():
    targets = lambda p: {"half": p["shape"] / 2}  # noqa: E731
    methods = {"own": lambda m, rng: m.fit(n_resamples=199, rng=rng).derive(targets), "fit": {}}
    table = run(methods=methods, targets=targets, keep=[]).table().set_index("method")
    np.testing.assert_array_equal(table.loc["own"], table.loc["fit"])


def fails_on_large_data(model, rng):
    if model._spec.y.max() > 4:
        raise ZeroDivisionError("too <b>large</b>")
    warnings.warn("take care", stacklevel=1)
    return model.fit(n_resamples=199, rng=rng)


def test_failures_count_as_misses_and_are_reported():
    with pytest.warns(ibpy.IbpyWarning, match="'own' failed on .* ZeroDivisionError: too"):
        study = run(methods={"own": fails_on_large_data, "implicit": "implicit"})
    bad = [i for i in range(40) if study.response(i).max() > 4]
    assert 0 < len(bad) < 40
    assert study.messages().query("kind == 'failure'")["dataset"].tolist() == bad
    assert study.diagnostics()[["failed", "warned"]].to_numpy().tolist() == [
        [len(bad), 40 - len(bad)],
        [0, 0],
    ]
    strict, lenient = (study.table(failed=f).query("method == 'own'") for f in ("miss", "exclude"))
    assert (strict["failed"] == len(bad)).all()
    np.testing.assert_allclose(strict["coverage"] * 40, lenient["coverage"] * (40 - len(bad)))
    assert f"failed on {len(bad)} of 40" in repr(study)
    assert "<b>" not in study._repr_html_()


def test_a_method_that_always_fails_has_no_coverage():
    with pytest.warns(ibpy.IbpyWarning, match="returned NoneType"):
        table = run(methods={"own": lambda model, rng: None}).table()
    assert table[["coverage", "median_length"]].isna().all(axis=None)


def test_data_that_the_model_refuses_are_failures():
    model = ibpy.CensoredRegression([0, 1, 2, 3.5], np.ones((4, 1)), left=0, errors="normal")
    with pytest.warns(ibpy.IbpyWarning, match="censored"):
        study = run(model, [-0.5, 1], n_simulations=20)
    hopeless = sum((study.response(i) > 0).sum() < 2 for i in range(20))
    assert study.diagnostics()["failed"].item() >= hopeless > 0


def test_a_fault_of_the_machine_stops_the_study():
    def starved(model, rng):
        raise MemoryError

    with pytest.raises(MemoryError):
        run(methods={"own": starved})


def test_too_few_draws_warn_only_at_the_level_asked():
    study = run(n_resamples=39)
    assert study.messages().empty
    with pytest.warns(ibpy.IbpyWarning, match="n_resamples=199"):
        study.table(0.01)


def test_check_coverage_runs_at_the_fit_with_its_estimator():
    fit = LOMAX.fit(estimator="robust", n_resamples=199, rng=1)
    options = {"n_simulations": 8, "n_resamples": 199, "rng": 1, "workers": 1}
    direct = ibpy.coverage(
        LOMAX, fit.params, methods={"implicit": {"estimator": "robust"}}, **options
    )
    pd.testing.assert_frame_equal(fit.check_coverage(**options).intervals(), direct.intervals())


def test_check_coverage_lends_its_estimator_to_the_methods_that_name_none():
    fit = LOMAX.fit(estimator="robust", n_resamples=199, rng=1)
    options = {"n_simulations": 2, "n_resamples": 39, "rng": 1, "workers": 1}
    given = {"implicit": "implicit", "percentile": {}, "plain": {"estimator": "mle"}}
    robust = {"estimator": "robust"}
    meant = {**given, "implicit": robust, "percentile": robust}
    pd.testing.assert_frame_equal(
        fit.check_coverage(methods=given, **options).intervals(),
        ibpy.coverage(LOMAX, fit.params, methods=meant, **options).intervals(),
    )


def test_check_coverage_keeps_a_rivals_own_estimator():
    y = np.random.default_rng(1).standard_t(4, 60).clip(-1)
    model = ibpy.CensoredRegression(y, np.ones((60, 1)), left=-1)
    fit = model.fit(method="asymptotic", estimator="smncensreg")
    study = fit.check_coverage(n_simulations=2, rng=1, workers=1)
    again = model.with_response(study.response(0)).fit(method="asymptotic", estimator="smncensreg")
    np.testing.assert_array_equal(study.intervals().head(3)[["lower", "upper"]], again.conf_int())
    implicit = fit.check_coverage(methods="implicit", n_simulations=2, rng=1, workers=1)
    assert implicit.diagnostics()["failed"].item() == 0
    foreign = ibpy.Result(model, replace(fit._outcome, estimator="another package"))
    with pytest.raises(ibpy.InputError, match="cannot repeat"):
        foreign.check_coverage()


def test_bootstraps_that_share_replicates_give_what_each_gives_alone():
    options = {"model": LOMAX, "params": [1, 1.5], "n_simulations": 6}
    both = run(methods=["percentile", "bca"], **options).intervals().query("method == 'bca'")
    alone = run(methods="bca", **options).intervals()
    pd.testing.assert_frame_equal(both.reset_index(drop=True), alone, check_exact=True)


def test_check_coverage_survives_an_infinite_estimate():
    fit = ibpy.Lomax(np.linspace(0.5, 2, 30)).fit(n_resamples=199, rng=1)
    assert np.isinf(fit.params["q"])
    study = fit.check_coverage(n_simulations=20, n_resamples=199, rng=1, workers=1)
    assert study.truth["b"] / study.truth["q"] == pytest.approx(1.25, rel=0.3)
    assert not study.table()["failed"].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": PARETO.fit(n_resamples=9)}, "check_coverage"),
        ({"params": {"minimum": 1}}, "no value for 'shape'"),
        ({"params": [1, -2]}, "shape must be above 0"),
        ({"methods": "implict"}, "Did you mean 'implicit'"),
        ({"methods": []}, "empty"),
        ({"methods": {"a": 3}}, "methods\\['a'\\]"),
        ({"methods": {"a": {"estimater": "mle"}}}, "Did you mean 'estimator'"),
        ({"methods": {"a": {"estimator": "robust"}}}, "estimator must be one of"),
        ({"n_simulations": 0}, "n_simulations"),
        ({"n_simulations": 10**9}, "past the limit"),
        ({"targets": "shape"}, "targets must be a function"),
        ({"targets": lambda p: p["shap"]}, "Did you mean 'shape'"),
        ({"targets": lambda p: np.log(-p["shape"])}, "NaN at the true"),
        ({"keep": []}, "nothing to cover"),
        ({"executor": "dask"}, "executor must be"),
        ({"checkpoint": 3}, "path of a folder"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ibpy.InputError, match=message):
        run(**options)
