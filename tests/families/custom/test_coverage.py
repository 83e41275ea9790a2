"""Small versions of the studies in the scoreboard."""

import numpy as np
import pytest

import ibpy

pytest.importorskip("numba")
from benchmarks import custom_models

DATA_SETS = 200


@pytest.mark.parametrize("name", ["autoregression", "private_mean", "misclassified_logistic"])
@pytest.mark.slow
def test_intervals_cover_although_the_estimator_is_biased(name):
    model, truth = getattr(custom_models, name)("numba")
    study = ibpy.coverage(model, truth, n_simulations=DATA_SETS, n_resamples=7, rng=1, workers=1)
    assert study.diagnostics()["failed"].item() == 0
    assert study.diagnostics()["unmatched"].item() < 0.02
    # A small study sees the most at these levels: the middle half, and either side of the median.
    table = study.table(0.5)
    assert np.abs(table["coverage"] - 0.5).max() < 3.2 * np.sqrt(0.25 / DATA_SETS)
