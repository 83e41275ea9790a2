"""Whatever is wrong with a user's model, the error names it."""

import itertools

import numpy as np
import pytest

import ibpy
from tests.families.custom.examples import (
    N,
    Y,
    assert_same_draws,
    fit,
    moments,
    normal,
    score,
    simulate,
)

AT = r"at mean=\S+, sd=\S+"
OWN = np.random.default_rng(0)


def broken(*arguments):
    raise ZeroDivisionError("no good")


def where(condition, spoil):
    """The simulator, spoilt at some parameters."""
    return lambda p, rng: spoil(simulate(p, rng)) if condition(p) else simulate(p, rng)


def only_on_y(otherwise):
    return lambda y: moments(y) if (y == Y).all() else otherwise(y)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"simulate": broken}, rf"simulate \(broken\) raised ZeroDivisionError {AT}: no good"),
        ({"simulate": lambda p, rng: p["mu"]}, rf"simulate raised KeyError {AT}: 'mu'"),
        ({"simulate": lambda p, rng: None}, f"simulate returned None {AT}"),
        ({"simulate": lambda p, rng: simulate(p, rng) * np.nan}, f"simulate returned NaN {AT}"),
        ({"simulate": lambda p, rng: rng.random(3)}, rf"shape \(3,\) {AT}, but y has shape \(8,"),
        ({"simulate": lambda p, rng: simulate(p, OWN)}, f"simulate ignores its rng.* {AT}"),
        ({"simulate": lambda p, rng: simulate(p, rng) + OWN.random()}, f"same rng {AT}"),
        # Only the draws in one tail reach these.
        ({"simulate": where(lambda p: p["sd"] > 1.3, broken)}, f"simulate raised Zero.* {AT}"),
        ({"simulate": where(lambda p: p["sd"] > 1.3, lambda y: y * np.nan)}, f"NaN {AT}"),
        ({"simulate": where(lambda p: p["sd"] > 1.3, lambda y: y[1:])}, rf"\(7,\) {AT}"),
        ({"estimate": broken}, r"estimate \(broken\) raised ZeroDivisionError on y"),
        ({"estimate": lambda y: "fine"}, "estimate must return a number"),
        ({"estimate": np.mean}, r"returned 1 value.*\(mean, sd\) need at least 2"),
        ({"estimate": only_on_y(broken)}, f"estimate raised Zero.* on data simulated {AT}"),
        ({"estimate": only_on_y(lambda y: [0, np.nan])}, f"estimate returned NaN .* {AT}"),
        ({"estimate": only_on_y(lambda y: y)}, f"2 values on y, but 8 .* {AT}"),
        ({"estimate": lambda y: moments(y) + OWN.random()}, "different values on the same data"),
        ({"estimate": lambda y: [y.std(), np.ptp(y)]}, "estimate does not move with 'mean'"),
        ({"start": {"mean": 0, "sd": 1, "idle": 1}, "estimate": np.sort}, "not move with 'idle'"),
        ({"score": broken}, r"score \(broken\) raised ZeroDivisionError on y at the estimate"),
        ({"y": np.append(Y[1:], np.nan)}, "returned NaN on y, which holds NaN"),
    ],
)
def test_a_faulty_callback_is_named(changes, message):
    with pytest.raises(ibpy.InputError, match=message):
        fit(normal(**changes), 199)


def test_the_users_own_error_is_the_cause():
    with pytest.raises(ibpy.InputError) as caught:
        fit(normal(simulate=broken))
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("kind", [ImportError, OSError, MemoryError])
@pytest.mark.parametrize("role", ["simulate", "estimate"])
def test_an_error_of_the_machine_passes_through_and_stops_a_study(kind, role):
    calls, works = itertools.count(), {"simulate": simulate, "estimate": moments}[role]

    def later(*arguments):
        if next(calls) >= 300:
            raise kind("not the model's fault")
        return works(*arguments)

    model = normal(**{role: later})
    with pytest.raises(kind, match="not the model's fault"):
        ibpy.coverage(model, [0, 1], n_simulations=5, n_resamples=39, rng=1, workers=1)
    with pytest.raises(kind):
        fit(model)


def test_a_failure_that_does_not_repeat_is_not_hidden():
    calls = itertools.count()
    with pytest.raises(ibpy.InputError, match="no good"):
        fit(normal(simulate=where(lambda p: next(calls) == 500, broken)), 199)


def test_ctrl_c_passes_through_and_the_model_stays_usable():
    def interrupt(y):
        raise KeyboardInterrupt

    calls = itertools.count()
    model = normal(simulate=where(lambda p: next(calls) == 500, interrupt))
    with pytest.raises(KeyboardInterrupt):
        fit(model, 199)
    assert fit(model).draws.equals(fit(normal()).draws)


def test_a_failure_far_from_every_root_is_stepped_back_from():
    def guarded(p, rng):
        return rng.normal(p["mean"], p["sd"], N)  # raises for a negative sd

    assert_same_draws(fit(normal(simulate=guarded, bounds=None)).draws, fit(normal()).draws)


def test_parameters_that_act_only_together_are_named():
    model = ibpy.Custom(
        Y,
        simulate=lambda p, rng: p["a"] + p["b"] + rng.standard_normal(N),
        estimate=lambda y: [y.mean(), np.median(y)],
        start={"a": 0, "b": 0},
    )
    with pytest.raises(ibpy.InputError, match="cannot tell apart changes in 'a', 'b'"):
        fit(model)


def test_data_that_the_model_cannot_produce_are_refused():
    model = ibpy.Custom(
        -Y,
        simulate=lambda p, rng: p["scale"] * rng.standard_exponential(N),
        estimate=np.mean,
        start={"scale": 1},
        bounds={"scale": (0, None)},
    )
    with pytest.raises(ibpy.FitError, match="can produce data like y"):
        fit(model)


def test_a_score_with_a_row_for_each_observation_is_refused():
    y = np.tile(Y, 5)
    with pytest.raises(ibpy.InputError, match="a row for each observation"):
        fit(normal(y, score=lambda y, e: np.column_stack([y - e[0], (y - e[0]) ** 2 - e[1]])))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": []}, "y is empty"),
        ({"estimate": None}, "needs estimate=, score= or both"),
        ({"simulate": Y}, "simulate must be a function"),
        ({"score": score(Y, [2, 1])}, "score must be a function"),
        ({"start": [0, 1]}, "start must map"),
        ({"start": {"mean": np.nan, "sd": 1}}, r"start\['mean'\]"),
        ({"start": {"mean": 0, "sd": -1}}, "sd=-1, outside its bounds"),
        ({"bounds": {"men": (0, 1)}}, "Did you mean 'mean'"),
        ({"bounds": {"sd": (2, 0)}}, "low < high"),
        ({"bounds": [(0, 1)]}, "bounds must map"),
    ],
)
def test_bad_arguments_are_refused_at_once(changes, message):
    with pytest.raises(ibpy.InputError, match=message):
        normal(**changes)
