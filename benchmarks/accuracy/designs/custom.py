"""Three `Custom` models whose initial estimators are biased. They need Numba."""

from functools import partial

from benchmarks import custom_models as models
from benchmarks.accuracy.design import Design

TITLE = "Your own model, from a biased estimator"
# With 39 draws, the rank of a 95% bound is whole. The rivals would take days.
METHODS = {"default": {"n_resamples": 39}, "uncalibrated": None, "Wald": None, "percentile": None}

DESIGNS = [
    Design(name, partial(make, "numba"), methods=METHODS)
    for name, make in {
        "AR(1) with rho = 0.9, n = 50": models.autoregression,
        "Private mean, n = 100": models.private_mean,
        "Logistic with 5% misclassified, n = 300": models.misclassified_logistic,
    }.items()
]
