"""`Custom` with Python callbacks, against exact intervals."""

import os
import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import ibpy
from ibpy._families.custom import problem
from tests.families.custom.examples import (
    N,
    Y,
    assert_exact_normal_draws,
    assert_law,
    assert_same_draws,
    fit,
    moments,
    normal,
    score,
    simulate,
)
from tests.small_tables import answered

pytestmark = pytest.mark.filterwarnings("error::ibpy.IbpyWarning")


@pytest.fixture(scope="module")
def reference():
    return fit(normal()).draws


def uniform():
    return ibpy.Custom(
        Y,
        simulate=lambda p, rng: p["upper"] * rng.random(N),
        estimate=np.max,
        start={"upper": 1},
        bounds={"upper": (0, None)},
    )


def assert_same_law(ours, model):
    theirs = model.fit(n_resamples=49_999, rng=2)
    assert ours.initial.to_numpy() == pytest.approx(theirs.initial.to_numpy())
    assert (ours.status == "matched").all()
    for name in model.param_names:
        assert stats.ks_2samp(ours.draws[name], theirs.draws[name]).pvalue > 0.002


def test_it_reproduces_uniform():
    assert_same_law(fit(uniform(), 1999), ibpy.Uniform(Y))


def test_it_reproduces_pareto():
    model = ibpy.Custom(
        Y,
        simulate=lambda p, rng: p["minimum"] * rng.random(N) ** (-1 / p["shape"]),
        estimate=lambda y: [y.min(), N / np.log(y / y.min()).sum()],
        start={"minimum": 1, "shape": 1},
        bounds={"minimum": (0, None), "shape": (0, None)},
    )
    assert_same_law(fit(model, 999), ibpy.Pareto(Y))


def test_it_gives_the_t_and_chi_square_intervals():
    assert_exact_normal_draws(fit(normal(), 999))


def test_each_draw_is_the_root_for_one_noise_that_is_replayed():
    seen = []

    def recording(p, rng):
        seen.append(rng.standard_normal(N))
        return p["mean"] + p["sd"] * seen[-1]

    draws = fit(normal(simulate=recording)).draws
    noise = np.array(list(dict.fromkeys(map(tuple, seen)))[-39:])
    sd = Y.std() / noise.std(axis=1)
    assert_same_draws(draws, np.column_stack([Y.mean() - sd * noise.mean(axis=1), sd]))


@pytest.mark.parametrize(
    "changes",
    [
        {"score": score},
        {"score": score, "estimate": None},
        {"score": lambda y, e: score(y, [e["mean"], e["sd"]]), "estimate": None},
        {
            "score": lambda y, e: score(y, [e["m"], e["s"]]),
            "estimate": lambda y: {"m": y.mean(), "s": y.std()},
        },
        {"estimate": lambda y: [3 * y.mean() + 7, np.log(y.var())]},
        {"estimate": lambda y: pd.Series(moments(y))},
        {"estimate": lambda y: [*moments(y), 2 * y.mean()]},
        {"start": {"mean": -1e4, "sd": 1e-3}},
        {"start": {"mean": 0, "sd": 0}},
    ],
)
def test_equivalent_statistics_and_starts_give_the_same_draws(changes, reference):
    assert_same_draws(fit(normal(**changes)).draws, reference)


@pytest.mark.parametrize(
    ("wrap", "unwrap"),
    [
        (lambda y: y.reshape(2, 4), np.ravel),
        (lambda y: pd.DataFrame({"y": y}), lambda data: data["y"].to_numpy()),
        (lambda y: (y[:3], y[3:]), np.concatenate),
        (lambda y: {"y": y, "unit": "kg"}, lambda data: data["y"]),
        (lambda y: SimpleNamespace(y=y), lambda data: data.y),
        (lambda y: np.append(y, np.nan), lambda data: data[:-1]),
    ],
)
def test_data_may_have_any_shape(wrap, unwrap, reference):
    model = normal(
        wrap(Y),
        simulate=lambda p, rng: wrap(simulate(p, rng)),
        estimate=lambda data: moments(unwrap(data)),
    )
    assert_same_draws(fit(model).draws, reference)


def test_an_estimator_that_works_in_place_spoils_nothing(reference):
    def centring(y):
        mean = y.mean()
        y -= mean
        return mean, y.std()

    y = Y.copy()
    assert_same_draws(fit(normal(y, estimate=centring)).draws, reference)
    assert (y == Y).all()


def test_a_root_past_a_bound_stays_on_it(reference):
    result = fit(normal(start={"mean": 2, "sd": 1}, bounds={"mean": (1.8, None), "sd": (0, None)}))
    past = reference["mean"] < 1.8
    assert 5 < past.sum() < 20
    assert ((result.status == "boundary") == past).all()
    assert (result.draws["mean"][past] == 1.8).all()
    assert_same_draws(result.draws[~past], reference[~past])


def test_an_interval_that_collapses_onto_a_bound_gets_a_warning():
    with pytest.warns(ibpy.IbpyWarning, match="39 of 39 draws of 'mean' are on its bound 0"):
        result = fit(normal(-Y, bounds={"mean": (0, None), "sd": (0, None)}))
    assert "rarely produces" in str(result.summary())


def test_the_simulator_is_never_called_outside_the_bounds():
    seen = []

    def recording(p, rng):
        seen.append(list(p.values()))
        return simulate(p, rng)

    bounds = {"mean": (1.9, 2.1), "sd": (0.8, 1.0)}
    fit(normal(simulate=recording, start={"mean": 2, "sd": 0.9}, bounds=bounds))
    assert (np.min(seen, axis=0) >= [1.9, 0.8]).all()
    assert (np.max(seen, axis=0) <= [2.1, 1.0]).all()


def two_instruments(y):
    return ibpy.Custom(
        y,
        simulate=lambda p, rng: p["mean"] + rng.standard_normal(2) * [1, 3],
        estimate=lambda y: y,
        start={"mean": 0},
    )


def test_spare_statistics_are_weighted_by_their_precision():
    result = fit(two_instruments([1.0, 2.0]), 1999)
    assert result.params["mean"] == pytest.approx(1.1, abs=0.12)
    assert result.bse["mean"] == pytest.approx(np.sqrt(0.9), rel=0.05)  # equal weights give 1.58


def test_statistics_that_contradict_each_other_get_a_warning():
    with pytest.warns(ibpy.IbpyWarning, match="No parameters reproduce all 2 statistics"):
        fit(two_instruments([1.0, 60.0]))


def test_closures_give_the_same_draws_on_processes(monkeypatch, tmp_path):
    def closure(p, rng):
        (tmp_path / str(os.getpid())).touch()
        return p["mean"] + p["sd"] * rng.standard_normal(8)

    model = normal(
        simulate=closure,
        estimate=lambda y: [y.mean(), y.std()],
        start={"mean": 2, "sd": 1},
        bounds={"mean": (1.9, None), "sd": (0, None)},
    )
    alone = fit(model)
    monkeypatch.setattr(problem, "_POOL_SECONDS", 0.0)
    shared = fit(model, workers=2)
    assert len(list(tmp_path.iterdir())) > 1
    assert shared.draws.equals(alone.draws)
    assert shared.status.equals(alone.status)


def test_a_model_that_cannot_be_sent_runs_here_with_a_warning(monkeypatch, reference):
    lock = threading.Lock()

    def locked(p, rng):
        with lock:
            return simulate(p, rng)

    monkeypatch.setattr(problem, "_POOL_SECONDS", 0.0)
    with pytest.warns(ibpy.IbpyWarning, match="one core"):
        assert fit(normal(simulate=locked), workers=2).draws.equals(reference)


@pytest.mark.parametrize("method", ["percentile", "studentized", "bca", "asymptotic"])
def test_rival_methods_remove_the_bias_and_give_the_known_interval(method):
    model = ibpy.Custom(
        1.0,
        simulate=lambda p, rng: p["mean"] + rng.standard_normal(),
        estimate=lambda y: y / 2 + 3,
        start={"mean": 0},
    )
    result = fit(model, 199 if method == "bca" else 99, method=method)
    assert result.params["mean"] == pytest.approx(1, abs=0.3)  # 100 simulations
    limits = result.conf_int(0.2).loc["mean"] - result.params["mean"]
    assert limits.to_numpy() == pytest.approx(stats.norm.ppf([0.1, 0.9]), abs=0.5)


def test_rival_methods_work_from_a_score():
    model = ibpy.Custom(
        1.0,
        simulate=lambda p, rng: p["mean"] + rng.standard_normal(),
        score=lambda y, estimate: y / 2 + 3 - estimate[0],
        start={"mean": 0},
    )
    result = fit(model, method="percentile")
    assert (result.status == "matched").all()
    assert_law(result.draws["mean"], stats.norm(result.params["mean"]).cdf)


@settings(max_examples=6)
@given(st.floats(-9, 9), st.floats(-1e4, 1e4))
def test_units_do_not_matter(reference, power, shift):
    unit = 10**power
    draws = fit(normal(unit * (Y + shift))).draws
    assert_same_draws(draws / unit - [shift, 0], reference)


@answered(0.4)
@settings(max_examples=20)
@given(
    arrays(float, N, elements=st.floats())
    | arrays(float, N, elements=st.floats(-1e9, 1e9), unique=True)
)
def test_any_data_give_the_right_draws_or_an_error(attempt, y):
    with attempt():
        result = fit(normal(y))
        assert np.isfinite(result.draws).all(axis=None)
        if y.std() > 1e-8 * np.abs(y).max() > 1e-100 and (result.status == "matched").all():
            assert_same_draws(result.draws["sd"] / y.std(), fit(normal()).draws["sd"] / Y.std())
