"""A mixed model beside lme4's bootstrap, and its time as the groups grow. One thread, CPU time."""

import time
from collections.abc import Callable

import numpy as np

import ibpy
from benchmarks.speed.work import table
from benchmarks.sweep.entry import in_r, public

B, REPLICATES = 9999, 200
FORMULA = "Reaction ~ Days + (Days | Subject)"
_BOOTMER = f"""
fit <- lme4::lmer({FORMULA}, data)
statistic <- function(m) c(lme4::fixef(m), lme4::getME(m, "theta"), sigma(m))
set.seed(1)
sum(system.time(lme4::bootMer(fit, statistic, {REPLICATES}))[1:2]) / {REPLICATES}
"""


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of a few timings."""
    taken = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        taken.append(time.process_time() - started)
    return min(taken)


def beside_lme4() -> None:
    """A whole fit over its draws, so that the set-up and the second level count."""
    data = public("lme4", "sleepstudy")
    model = ibpy.MixedRegression.from_formula(FORMULA, data)
    try:
        theirs = in_r(_BOOTMER, data).item()
    except ibpy.MissingDependencyError:
        theirs = np.nan
    rows = []
    for label, options in {
        "implicit": {},
        "implicit, uncalibrated": {"calibrate": False},
        "percentile": {"method": "percentile"},
    }.items():
        ours = seconds(lambda o=options: model.fit(n_resamples=B, rng=1, workers=1, **o)) / B
        rows.append([label, f"{ours * 1e6:.1f}", f"{theirs * 1e6:,.0f}", f"{theirs / ours:,.0f}×"])
    table("Mixed models", "sleepstudy, random slope | µs a draw | lme4::bootMer, µs | Ratio", rows)


def growth(draws: int = 199) -> None:
    """Building the model and fitting it, with groups of 3 to 8 rows."""
    counts = (100, 1000, 10_000)
    print(f"\n| µs a group, {draws} draws | {' | '.join(f'{m:,} groups' for m in counts)} |")
    print("|---|" + "---:|" * len(counts))
    for formula, left in (
        ("y ~ x + (1 | g)", None),
        ("y ~ x + (x | g)", None),
        ("y ~ x + (1 | g)", 0),
    ):
        cells = []
        for count in counts:
            rng = np.random.default_rng(0)
            g = np.repeat(np.arange(count), rng.integers(3, 9, count))
            x, effects = rng.normal(size=len(g)), rng.normal(size=(2, count))[:, g]
            y = 1 + effects[0] + effects[1] * x + rng.normal(size=len(g))
            data = {"y": y if left is None else y.clip(left), "x": x, "g": g}

            def work(data: dict = data, formula: str = formula, left: float | None = left) -> None:
                model = ibpy.MixedRegression.from_formula(formula, data, left=left)
                model.fit(n_resamples=draws, rng=1, workers=1, calibrate=False)

            cells.append(f"{seconds(work, 2) / count * 1e6:.0f}")
        title = formula.replace("|", r"\|")
        print(
            f"| `{title}`{'' if left is None else ', censored'} | {' | '.join(cells)} |", flush=True
        )


def report() -> None:
    beside_lme4()
    growth()
