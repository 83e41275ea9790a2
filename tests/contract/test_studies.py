"""What every model promises of check, compare, coverage, its plots and its trip to R."""

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_array_equal

import ibpy
from ibpy._spec.fronts import spec_of

pytestmark = pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")


def test_check_passes_data_from_the_model(case):
    model = case.model.with_response(case.model.simulate(case.result.params, rng=5))
    result = case.fit(model)
    check = result.check(n_simulations=199, rng=1)
    assert check.pvalue > 0.01
    assert check.table().equals(result.check(n_simulations=199, rng=1).table())


def test_compare_holds_the_fits(case):
    methods = ["implicit", "percentile", "asymptotic"]
    table = ibpy.compare(case.model, methods, n_resamples=19, alpha=0.2, rng=1, workers=1)
    for method in methods:
        own = case.fit(method=method, n_resamples=19).conf_int(0.2)
        assert_array_equal(table.query("method == @method")[["lower", "upper"]], own)


@pytest.mark.slow
def test_coverage_is_near_its_level(case):
    total = 400 if case.draws > 99 else 100
    study = case.result.check_coverage(n_simulations=total, n_resamples=9, rng=1, workers=1)
    assert study.diagnostics()["failed"].item() == 0
    table = study.table(0.4).query("alternative != 'two-sided'")
    assert np.abs(table["coverage"] - 0.6).max() < 3.3 * np.sqrt(0.24 / total)


def test_every_plot_draws(case):
    for kind in ("interval", "curve", *case.plots):
        axes = np.ravel(case.result.plot(kind, alpha=0.1))
        assert all(len(each.lines) for each in axes)
        axes[0].figure.canvas.draw()
        pyplot.close("all")


@pytest.mark.r
def test_r_gives_the_same_answers(case, r):
    spec = spec_of(case.model)
    r.assign("fit", ibpy.rbridge.to_r(case.result))
    assert_array_equal(r("confint(fit, level = 0.8)"), case.result.conf_int(0.2))
    assert r(f"is.function(ib_{spec.kind})")[0]
    if "inputs" in spec.record():
        table = r(f"ib_compare(fit, 'implicit', level = 0.8, n_resamples = {case.draws}, seed = 1)")
        assert_array_equal(table.rx2("lower"), case.result.conf_int(0.2)["lower"])
