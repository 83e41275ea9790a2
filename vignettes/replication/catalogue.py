"""Every coverage study that the pages report: its setting, its methods and its scale."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ibpy

from .designs import REAL, mroz_setting

PAPER_SCALE = (10_000, 1_000)
BASELINE_SCALE = (2_000, 199)
"""Data sets, and draws or replicates for each."""

CENSORED_SIZES = (100, 200, 400)
INTERCEPTS = {"20%": 2.0, "10%": 4.0, "5%": 6.0}
"""By the paper's name for the share of censored rows."""
HEAVY_INTERCEPTS = {"50%": -0.25, "70%": -1.75}
HEAVY_SIZE = 200
LOMAX_SIZES = (50, 100, 200)
QUEUE_SIZES = (250, 500)
QUEUE_TRUTH = {"service_min": 0.3, "service_max": 0.9, "arrival_rate": 1.0}
EXACT_SIZE = 10
EXACT_MEANS = (0.0, 0.25)

Design = tuple[ibpy.Model[Any], dict[str, float]]


@dataclass(frozen=True)
class Setting:
    """A model and its true parameters. All its studies see the same data sets."""

    topic: str
    label: str
    design: Callable[[], Design]
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def seed(self) -> int:
        """From the name, so that no seed is chosen and no two settings share their noise."""
        return zlib.crc32(f"{self.topic}-{self.label}".encode())


@dataclass(frozen=True)
class Study:
    """One call of `ibpy.coverage`. Bootstrap methods in one study share their replicates."""

    setting: Setting
    label: str
    methods: Mapping[str, Any]
    n_simulations: int
    n_resamples: int

    @property
    def name(self) -> str:
        """What the command line calls it, and the name of its checkpoint."""
        return f"{self.setting.topic}-{self.setting.label}-{self.label}"

    def run(self, checkpoints: Path | None, workers: int | None) -> Any:
        """The finished `CoverageStudy`, resumed from a folder in `checkpoints`."""
        return ibpy.coverage(
            *self.setting.design(),
            methods=self.methods,
            n_simulations=self.n_simulations,
            n_resamples=self.n_resamples,
            rng=self.setting.seed,
            workers=workers,
            checkpoint=None if checkpoints is None else checkpoints / self.name,
            **self.setting.options,
        )


def studies() -> list[Study]:
    """All of them."""
    return [*_censored(), *_lomax(), *_queue(), *_exact()]


def censored_setting(n: int, intercept: float) -> Setting:
    """Section 4.1 of the paper."""
    design = partial(mroz_setting, n, intercept)
    keep = ["Intercept", *REAL, "sigma", "df"]
    return Setting("censored", f"n{n}-intercept{intercept:g}", design, {"keep": keep})


def through_smncensreg(study: Study) -> Study:
    """A censored baseline, with the R package in place of the native MLE. Others are unchanged."""
    if study.setting.topic != "censored" or study.label not in ("percentile", "asymptotic"):
        return study

    def fit(model: ibpy.CensoredRegression, rng: np.random.Generator) -> ibpy.Result:
        return ibpy.rbridge.smncensreg(
            model, study.label, n_resamples=study.n_resamples, rng=rng, progress=False
        )

    return replace(study, label=f"{study.label}-in-R", methods={f"{study.label} in R": fit})


def _alone(
    setting: Setting, label: str, method: str, estimator: str, scale: tuple[int, int] = PAPER_SCALE
) -> Study:
    """Only the study "calibrated" has the second level, which the paper does not."""
    how: dict[str, Any] = {"method": method, "estimator": estimator}
    how |= {"calibrate": label == "calibrated"} if method == "implicit" else {}
    return Study(setting, label, {label: how}, *scale)


def _sharing(
    setting: Setting, methods: tuple[str, ...], estimator: str, scale: tuple[int, int]
) -> Study:
    how = {method: {"method": method, "estimator": estimator} for method in methods}
    return Study(setting, "baselines", how, *scale)


def _simulated(model: Callable[..., ibpy.Model[Any]], n: int, **truth: float) -> Design:
    """A model of size `n`. A study replaces its response."""
    return model(np.random.default_rng(n).uniform(1, 2, n)), truth


def _censored() -> Iterator[Study]:
    grid = [(n, intercept) for n in CENSORED_SIZES for intercept in INTERCEPTS.values()]
    for n, intercept in grid + [(HEAVY_SIZE, each) for each in HEAVY_INTERCEPTS.values()]:
        setting = censored_setting(n, intercept)
        # Under heavy censoring the naive estimator collapses or stalls, at many times the cost.
        heavy = intercept in HEAVY_INTERCEPTS.values()
        yield _alone(
            setting, "naive", "implicit", "naive", BASELINE_SCALE if heavy else PAPER_SCALE
        )
        yield _alone(setting, "censored", "implicit", "censored", BASELINE_SCALE)
        yield _alone(setting, "percentile", "percentile", "smncensreg", BASELINE_SCALE)
        # The paper's text singles out one setting, so that one has its full scale.
        datasets, _ = PAPER_SCALE if (n, intercept) == (100, INTERCEPTS["10%"]) else BASELINE_SCALE
        yield _alone(setting, "asymptotic", "asymptotic", "smncensreg", (datasets, PAPER_SCALE[1]))
        yield _alone(setting, "calibrated", "implicit", "censored", (datasets, BASELINE_SCALE[1]))


def _survival(params: Any) -> Any:
    return (1 + 6 / params["b"]) ** -params["q"]


def _lomax() -> Iterator[Study]:
    for n in LOMAX_SIZES:
        design = partial(_simulated, ibpy.Lomax, n, b=1.0, q=1.5)
        setting = Setting("lomax", f"n{n}", design, {"targets": {"survival": _survival}})
        yield _alone(setting, "implicit", "implicit", "mle")
        yield _alone(setting, "calibrated", "implicit", "mle")
        yield _alone(setting, "robust-implicit", "implicit", "robust")
        yield _alone(setting, "asymptotic", "asymptotic", "mle")
        # The studentized bootstrap goes first, since its replicates serve the others.
        yield _sharing(setting, ("studentized", "percentile", "bca"), "mle", PAPER_SCALE)
        yield _alone(setting, "robust-percentile", "percentile", "robust", BASELINE_SCALE)


def _queue() -> Iterator[Study]:
    for n in QUEUE_SIZES:
        setting = Setting("queue", f"n{n}", partial(_simulated, ibpy.MG1Queue, n, **QUEUE_TRUTH))
        yield _alone(setting, "frechet", "implicit", "frechet")
        yield _alone(setting, "edges", "implicit", "edges")
        yield _alone(setting, "calibrated", "implicit", "edges", BASELINE_SCALE)
        yield _sharing(setting, ("percentile", "asymptotic"), "frechet", BASELINE_SCALE)


def _exact() -> Iterator[Study]:
    designs = {
        "uniform": partial(_simulated, ibpy.Uniform, EXACT_SIZE, upper=1.0),
        "pareto": partial(_simulated, ibpy.Pareto, EXACT_SIZE, minimum=1.0, shape=2.0),
    }
    for mean in EXACT_MEANS:
        designs[f"mean{mean:g}"] = partial(_simulated, ibpy.NonNegativeMean, EXACT_SIZE, mean=mean)
    for label, design in designs.items():
        setting = Setting("exact", label, design)
        yield _alone(setting, "implicit", "implicit", "mle")
        yield _sharing(setting, ("studentized", "percentile"), "mle", PAPER_SCALE)
