"""Callbacks that take many draws at once, and the second level of any `Custom`."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

import ibpy
from ibpy._families.custom import problem
from ibpy._families.custom.noise import RowGenerator
from tests.families.custom.examples import (
    N,
    Y,
    assert_exact_normal_draws,
    assert_law,
    assert_same_draws,
    fit,
    normal,
    simulate,
)
from tests.small_tables import refused

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")


def moments(y):
    return y.mean(axis=-1), y.std(axis=-1)


def rows(**changes):
    return normal(**{"estimate": moments, "vectorized": True} | changes)


def counts(vectorized=True):
    return ibpy.Custom(
        7,
        simulate=lambda p, rng: rng.poisson(p["rate"]),
        estimate=lambda y: y,
        start={"rate": 3},
        bounds={"rate": (0, None)},
        vectorized=vectorized,
    )


def test_the_draws_have_the_exact_law():
    assert_exact_normal_draws(fit(rows(), 4999))


def test_a_count_gets_the_mid_p_interval():
    draws = fit(counts(), 1999).draws["rate"]
    assert_law(draws, lambda rate: (stats.gamma.cdf(rate, 7) + stats.gamma.cdf(rate, 8)) / 2)


@pytest.mark.parametrize("build", [rows, counts])
@pytest.mark.parametrize("calibrate", [False, True])
def test_a_batch_gives_the_draws_of_one_at_a_time(build, calibrate, monkeypatch):
    monkeypatch.setattr("ibpy._methods.problem.groups_for", lambda n_resamples: 10)
    together = fit(build(), calibrate=calibrate)._outcome.rule
    monkeypatch.setattr(problem.CallbackProblem, "fill", lambda self, m, *rest: m.solve(*rest))
    alone = fit(build(), calibrate=calibrate)._outcome.rule
    assert_array_equal(together.draws.values, alone.draws.values)
    if calibrate:
        assert_array_equal(together.pool.values, alone.pool.values)


@settings(max_examples=5, deadline=None)
@given(st.integers(1, 300))
def test_draw_i_depends_on_the_seed_and_i_alone(count):
    assert_array_equal(fit(rows(), count).draws, fit(rows(), 300).draws[:count])


@pytest.mark.parametrize(
    "changes",
    [
        {"estimate": lambda y: np.array(moments(y))},
        {"estimate": lambda y: np.column_stack(moments(y))},
        {"estimate": lambda y: dict(zip(["m", "s"], moments(y), strict=True))},
        {"estimate": lambda y, axis: (y.mean(axis), y.std(axis))},
        {"score": lambda y, at: ((y - at[0]).sum(1), ((y - at[0]) ** 2 - at[1] ** 2).sum(1))},
        {"simulate": lambda p, rng: rng.normal(p["mean"], p["sd"], N), "bounds": None},
    ],
)
def test_every_way_to_write_it_gives_the_same_draws(changes):
    assert_same_draws(fit(rows(**changes), 199).draws, fit(rows(), 199).draws)


def test_the_rest_of_a_model_works():
    model = pickle.loads(pickle.dumps(rows()))
    assert model.simulate([0, 1], rng=1).shape == (N,)
    assert fit(model, 199).check(n_simulations=199, rng=1).pvalue > 0.01
    assert fit(model, 5, method="percentile").params["mean"] == pytest.approx(Y.mean(), abs=0.1)


def spoilt(p, rng):
    if (p["sd"] > 1.3).any():
        raise ValueError("no good")
    return simulate(p, rng)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimate": lambda y: (y.mean(), y.std())}, "for each of the data sets"),
        ({"estimate": lambda y: (y.mean(1), (y - y.mean()).max(1))}, "batch than alone"),
        ({"simulate": lambda p, rng: simulate(p, rng)[0]}, r"shape \(8,\) for 1 draw"),
        ({"simulate": lambda p, rng: rng.random((len(p["sd"]), N))}, "adds the first axis"),
        ({"simulate": lambda p, rng: p["mean"] + Y}, "took nothing from its rng"),
        ({"simulate": lambda p, rng: rng.choice(Y, N)}, "there is no rng.choice"),
        ({"simulate": spoilt}, r"spoilt\) raised ValueError at mean=\S+, sd=\S+: no good"),
        ({"y": {"a": Y}}, "one array of numbers"),
        ({"vectorized": "yes"}, "True, False"),
    ],
)
def test_a_fault_is_named(changes, message):
    with refused(message):
        fit(rows(**changes), 199)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *((name, ()) for name in ("random", "standard_cauchy", "standard_exponential")),
        *((name, (2, 3)) for name in ("uniform", "normal", "lognormal", "gumbel", "logistic")),
        *((name, (2, 5)) for name in ("laplace", "integers", "gamma", "beta", "f")),
        *((name, (2.5,)) for name in ("exponential", "weibull", "pareto", "standard_t", "poisson")),
        ("binomial", (9, 0.3)),
        ("negative_binomial", (2, 0.3)),
    ],
)
def test_the_samplers_have_numpys_distribution(name, arguments):
    sampler = getattr(RowGenerator(np.arange(1000, dtype=np.uint64) * 7919), name)
    ours = sampler(*arguments, size=3)
    assert ours.shape == (1000, 3)
    assert sampler(*(np.full((1000, 1), each) for each in arguments)).shape == (1000, 1)
    theirs = getattr(np.random.default_rng(2), name)(*arguments, size=3000)
    assert stats.ks_2samp(ours.ravel(), theirs, method="asymp").pvalue > 0.001


@pytest.mark.parametrize("build", [normal, rows])
def test_calibration_leaves_an_exact_model_exact_on_processes_too(build, monkeypatch):
    plain, here = fit(build(), 199), fit(build(), 199, calibrate=True)
    assert not hasattr(plain._outcome.rule, "pool")
    assert_same_draws(here.conf_int().T, plain.conf_int().T, 0.05)
    sent, send = [], problem._on_processes
    monkeypatch.setattr(problem, "_on_processes", lambda *a: sent.append(a[2]) or send(*a))
    monkeypatch.setattr(problem, "_POOL_SECONDS", 0.0)
    monkeypatch.setattr("ibpy._families.custom.setup.call_size", lambda y, count: 4)
    there = fit(build(), 199, calibrate=True, workers=2)
    assert sent == [0, 30]
    assert_array_equal(there._outcome.rule.pool.values, here._outcome.rule.pool.values)
    assert there.conf_int().equals(here.conf_int())
