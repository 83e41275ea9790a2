"""The screen for misfit of the models that have none of their own."""

import numpy as np
import pytest

import ibpy
from ibpy._spec.screen import simulated_screen

GROUPS = np.arange(400) % 20


def grouped(errors):
    data = {"y": errors + np.linspace(-0.4, 0.4, 20)[GROUPS], "g": GROUPS}
    return ibpy.MixedRegression.from_formula("y ~ (1 | g)", data)


@pytest.mark.parametrize("build", [grouped, lambda errors: ibpy.Distribution("norm", errors)])
def test_skewed_errors_are_named_and_normal_ones_are_not(build):
    rng = np.random.default_rng(1)
    for errors, wrong in (rng.exponential(size=400), True), (rng.normal(size=400), False):
        summary = str(build(errors).fit(n_resamples=199, rng=1).summary())
        assert ("Misfit: the data are skewed" in summary) == wrong


def test_tied_series_of_any_length_seldom_raise_a_false_alarm():
    rng = np.random.default_rng(1)

    def counts(n):
        return [rng.poisson(2, rng.integers(50, 150)) for _ in range(n)]

    assert np.mean([bool(simulated_screen(y, counts)) for y in counts(300)]) < 0.02
    assert simulated_screen(rng.poisson(3, 100), counts)
