"""Rounded tails, and samples that hold only the peaks."""

import numpy as np
import pytest
from scipy import optimize, stats

import ibpy

Y = np.round(np.random.default_rng(0).exponential(3, 4000))


def test_rounding_is_named_and_resolution_gives_the_grouped_mle():
    with pytest.warns(ibpy.IbpyWarning, match="resolution=1"):
        ibpy.GeneralizedPareto(Y, threshold=5)
    model = ibpy.GeneralizedPareto(Y, threshold=5, resolution=1)
    fit, x = model.fit(rng=1), Y[Y > 5] - 5.5

    def loss(p):
        return -np.log(
            np.diff(stats.genpareto.cdf([x - 0.5, x + 0.5], p[1], 0, p[0]), axis=0)
        ).sum()

    best = optimize.minimize(loss, [3, 0.01], method="Nelder-Mead").x
    assert model.threshold == 5.5
    assert (abs(fit.params - best) / fit.bse).max() < 0.25


@pytest.mark.parametrize(
    ("kind", "truth"), [(ibpy.Lomax, [3, 2]), (ibpy.GeneralizedPareto, [3, -0.1])]
)
def test_rounded_samples_are_covered(kind, truth):
    model = kind(Y[:200] + 1, resolution=1)
    study = ibpy.coverage(model, truth, n_simulations=400, n_resamples=99, rng=1, workers=1)
    assert (abs(study.table()["coverage"] - 0.95) < 3.3 * (0.95 * 0.05 / 400) ** 0.5).all()


def test_days_in_a_year_for_a_sample_of_peaks_get_a_warning():
    peaks = 10 + np.random.default_rng(1).exponential(3, 90)
    fit = ibpy.GeneralizedPareto(peaks, threshold=10).fit(rng=1)
    with pytest.warns(ibpy.IbpyWarning, match="only the peaks"):
        fit.return_level(100, per_year=365)
    summary = " ".join(str(fit.return_level(100, per_year=3).summary()).split())
    assert "spans 30 years, and the threshold is exceeded 3 times a year" in summary


def test_the_screen_sees_a_tail_that_starts_too_low():
    y = np.random.default_rng(1).lognormal(0, 0.7, 500)
    assert "Misfit" in str(ibpy.Lomax(y).fit(n_resamples=199, rng=1).summary())
