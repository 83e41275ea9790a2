"""Python calls R. Without R these skip and say why, unless IBPY_REQUIRE_R=1."""

import doctest
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibpy
from ibpy._families.regression import em
from ibpy._r import runtime
from ibpy._r.wire import as_list, for_r, from_r
from ibpy.rbridge import expose, smncensreg, to_r

MROZ = "wage ~ age + educ + kidslt6 + kidsge6"


@pytest.fixture(scope="module")
def peer(r):
    try:
        em._runner()
    except ibpy.MissingDependencyError as error:
        pytest.skip(str(error))


def regression(n=60, seed=1, **options):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    y = np.clip(x + rng.standard_t(3, n), options.get("left", -99), options.get("right", 99))
    return ibpy.CensoredRegression.from_formula("y ~ x", {"x": x, "y": y}, **options)


def run_examples(function):
    text = function.__doc__.replace("# doctest: +SKIP", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pytest.mark.r
class TestEmbedded:
    def test_same_seed_gives_the_same_intervals(self, r):
        call = f"ib_censreg({MROZ}, ib_mroz(), left = 0, n_resamples = 99, seed = 3)"
        model = ibpy.CensoredRegression.from_formula(MROZ, ibpy.datasets.mroz(), left=0)
        ours = model.fit(n_resamples=99, rng=3).conf_int()
        np.testing.assert_array_equal(r(f"confint({call})"), ours)

    def test_r_functions_and_conditions_cross(self, r):
        r("fit <- ib_uniform(c(1, 2, 4), n_resamples = 99, seed = 1)")
        np.testing.assert_allclose(r("ib_derive(fit, ~ upper / 2)$draws"), r("fit$draws / 2"))
        caught = r("tryCatch(ib_derive(fit, function(p) stop('no')), error = class)")
        assert caught[0] == "ibpy_input_error"
        assert r("tryCatch(confint(fit, level = 0.999), warning = class)")[0] == "ibpy_warning"
        assert not r("'reticulate' %in% loadedNamespaces()")[0]

    @pytest.mark.parametrize("method", ["implicit", "studentized", "bca", "asymptotic"])
    def test_to_r_keeps_the_answers(self, r, method):
        fit = regression(left=0, df=3).fit(method=method, n_resamples=199, rng=1)
        r.assign("fit", to_r(fit))
        np.testing.assert_array_equal(r("confint(fit, level = 0.8)"), fit.conf_int(0.2))
        ratio = fit.derive(lambda p: p["x"] / p["sigma"]).conf_int(0.2)
        np.testing.assert_allclose(r("confint(ib_derive(fit, ~ x / sigma), level = 0.8)"), ratio)
        np.testing.assert_allclose(r("predict(fit)"), fit.predict().params)
        assert (
            "Ask in Python" in r("tryCatch(ib_marginal_effects(fit), error = conditionMessage)")[0]
        )

    def test_to_r_keeps_a_tail_and_takes_derived_results(self, r):
        y = np.random.default_rng(1).pareto(3, 200)
        fit = ibpy.GeneralizedPareto(y, threshold=0.2).fit(n_resamples=99, rng=2)
        levels = fit.return_level([50, 500])
        np.testing.assert_array_equal(
            r["ib_return_level"](to_r(fit), 50).rx2("draws"), levels.draws.iloc[:, :1]
        )
        np.testing.assert_array_equal(r["confint"](to_r(levels)), levels.conf_int())

    @settings(derandomize=True, max_examples=40, deadline=None)
    @given(
        numbers=st.lists(st.floats(), min_size=2),
        texts=st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1)), min_size=1),
    )
    def test_data_pass_through_r_unchanged(self, r, numbers, texts):
        echo = r("function(b) serialize(unserialize(b), NULL, xdr = FALSE, version = 2)")
        cube = np.arange(24).reshape(2, 3, 4)
        sent = for_r({"numbers": np.array(numbers), "texts": texts, "cube": cube, "none": None})
        back = from_r(runtime.raw_bytes(echo(runtime.raw_vector(sent))))
        np.testing.assert_array_equal(back["numbers"], numbers)
        np.testing.assert_array_equal(back["cube"], cube)
        assert as_list(back["texts"]) == texts and back["none"] is None

    @pytest.mark.parametrize("function", [expose, to_r])
    def test_examples(self, r, function):
        run_examples(function)

    def test_a_missing_smncensreg_names_the_command(self, r, monkeypatch):
        monkeypatch.setattr(em, "_IS_INSTALLED", em._IS_INSTALLED.replace("SMN", "Absent"))
        with pytest.raises(ibpy.MissingDependencyError, match=r'install.packages\("SMNCensReg"\)'):
            em._runner.__wrapped__()


@pytest.mark.peer
@pytest.mark.usefixtures("peer")
class TestSMNCensReg:
    def test_mroz_agrees_with_the_native_fit_in_silence(self, capfd):
        model = ibpy.CensoredRegression.from_formula(MROZ, ibpy.datasets.mroz(), left=0)
        theirs = smncensreg(model, error=1e-7)
        ours = model.fit(method="asymptotic", estimator="smncensreg")
        assert capfd.readouterr() == ("", "")
        np.testing.assert_allclose(theirs.params, ours.params, rtol=1e-4)
        np.testing.assert_allclose(theirs.bse, ours.bse, rtol=1e-4)
        variance = theirs.derive(lambda p: p["sigma"] ** 2)
        assert variance.bse.item() == pytest.approx(1.011802, rel=1e-4)

    @pytest.mark.parametrize(
        "options", [{"left": -0.5}, {"right": 0.5}, {}, {"right": 0.5, "errors": "normal"}]
    )
    def test_each_side_agrees_with_the_native_fit(self, options):
        model = regression(**options)
        theirs = smncensreg(model, error=1e-6, iter_max=2000)
        ours = model.fit(method="asymptotic", estimator="smncensreg")
        np.testing.assert_allclose(theirs.conf_int(), ours.conf_int(), rtol=2e-3, atol=2e-3)

    def test_percentile_replicates_are_refits_of_simulated_data(self):
        model = regression(left=-0.5, errors="normal")
        fit = smncensreg(model, "percentile", n_resamples=39, rng=1, error=1e-6)
        first = model.simulate(fit.params, np.random.default_rng([fit._outcome.seed, 0]))
        refit = model.with_response(first).fit(method="asymptotic")
        np.testing.assert_allclose(fit.draws.iloc[0], refit.params, atol=1e-4)
        np.testing.assert_array_equal(fit.conf_int().T, fit.draws.agg(["min", "max"]))

    def test_an_em_that_gave_up_is_reported(self):
        with pytest.warns(ibpy.IbpyWarning, match="gave up") as caught:
            fit = smncensreg(regression(left=0), "percentile", n_resamples=3, rng=1, iter_max=2)
        assert len(caught) == 2 and "3 of 3 replicates" in str(caught[1].message)
        assert (fit.status == "unmatched").all()

    def test_it_serves_as_a_method_in_a_coverage_study(self):
        methods = {
            "R": lambda model, rng: smncensreg(model, error=1e-6),
            "native": {"method": "asymptotic", "estimator": "smncensreg"},
        }
        model = regression(left=-0.5, errors="normal")
        study = ibpy.coverage(model, [0, 1, 1], methods=methods, n_simulations=5, rng=1, workers=1)
        theirs, ours = (rows[["lower", "upper"]] for _, rows in study.intervals().groupby("method"))
        np.testing.assert_allclose(theirs, ours, atol=1e-3)

    def test_example(self):
        run_examples(smncensreg)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: regression(left=-1, right=1), "both left and right"),
        (lambda: regression(left=0, df=4), "df fixed"),
        (lambda: ibpy.Uniform([1, 2]), "not Uniform"),
    ],
)
def test_smncensreg_refuses_what_it_cannot_fit(model, message):
    with pytest.raises(ibpy.InputError, match=message):
        smncensreg(model())


def test_to_r_refuses_other_objects():
    with pytest.raises(ibpy.InputError, match="not DataFrame"):
        to_r(pd.DataFrame())


@pytest.mark.skipif(os.name == "nt", reason="The stand-in for R is a shell script.")
@pytest.mark.parametrize(
    ("r_version", "rpy2_version", "message"),
    [
        (None, None, "apt-get install r-base"),
        ("4.2.2", None, "needs rpy2. Run `pip install 'rpy2>=3.5.17,<3.6'`"),
        ("4.5.1", None, "needs rpy2. Run `pip install rpy2`"),
        ("4.2.2", "3.6.9", "too new for this R .*R_getVar.*'rpy2>=3.5.17,<3.6'"),
        ("4.5.1", "3.6.9", "cannot start R"),
    ],
)
def test_what_is_missing_gets_its_command(r_version, rpy2_version, message, tmp_path, monkeypatch):
    if r_version:
        (tmp_path / "R").write_text(f"#!/bin/sh\necho R version {r_version}\n")
        (tmp_path / "R").chmod(0o755)
    if rpy2_version:
        (tmp_path / "rpy2.py").write_text("raise OSError('undefined symbol: R_getVar')")
        monkeypatch.setattr("importlib.metadata.version", lambda name: rpy2_version)
    with monkeypatch.context() as patch:
        for name in [name for name in sys.modules if name.partition(".")[0] == "rpy2"]:
            patch.delitem(sys.modules, name)
        patch.delenv("R_HOME", raising=False)
        patch.setenv("PATH", str(tmp_path))
        patch.setattr(sys, "path", [str(tmp_path)])
        with pytest.raises(ibpy.MissingDependencyError, match=message):
            runtime.rinterface.__wrapped__()


def test_importing_the_bridge_starts_no_r():
    code = "import sys, ibpy.rbridge; sys.exit('rpy2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.r
@pytest.mark.peer
@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
@pytest.mark.parametrize("delay", [0.05, 0.13, 0.21])
def test_ctrl_c_stops_smncensreg_and_leaves_r_usable(peer, delay):
    model = regression(left=-0.5)
    expected = smncensreg(model).params
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            smncensreg(model, "percentile", n_resamples=300, rng=1)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert smncensreg(model).params.equals(expected)
