# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,figure,alt
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lomax: Figure 2
#
# Section 4.2 of the paper draws samples of 50, 100 and 200 from the Lomax distribution with `b` = 1
# and `q` = 1.5. It covers both parameters and the probability of exceeding 6, by seven methods.
# Five rest on the MLE. The other two rest on the MLE with Huber's weights, which is inconsistent:
# the implicit bootstrap takes it as it is, and the percentile bootstrap first corrects it by
# indirect inference.
#
# ## One sample

# %%
import numpy as np
from replication import paper, tables, timings
from replication.catalogue import LOMAX_SIZES
from replication.figures import Panel, coverage_grid
from replication.text import both_bounds, claim, say, scales, show, span

import ibpy

model = ibpy.Lomax(np.random.default_rng(1).pareto(1.5, 50))
seven = {
    **{name: name for name in ("implicit", "percentile", "asymptotic", "studentized", "bca")},
    "robust implicit": {"estimator": "robust"},
    "robust percentile": {"method": "percentile", "estimator": "robust"},
}
intervals = ibpy.compare(model, seven, n_resamples=1999, rng=1)
show(intervals.query("term == 'q'")[["method", "term", "estimate", "lower", "upper"]])

# %% [markdown]
# ## The study
#
# `python -m vignettes --run 'lomax-*'` runs it. Within a sample size, all methods see the same
# samples, and no sample is left out. The paper uses 10,000 samples and 1,000 draws throughout. It
# gives no Huber constant, so ours is ibpy's default.

# %% tags=["remove-input"]
results = tables.load("lomax")
METHODS = {
    "implicit": "Implicit, MLE",
    "percentile": "Percentile, MLE",
    "asymptotic": "Asymptotic, MLE",
    "studentized": "Studentized, MLE",
    "bca": "BCa, MLE",
    "robust-implicit": "Implicit, robust",
    "robust-percentile": "Percentile, robust",
}
QUANTITIES = {"b": "b", "q": "q", "survival": "survival at 6"}
TABULATED = METHODS | {"calibrated": "Implicit, MLE, calibrated"}
show(scales(results, TABULATED))


def draw(side: str) -> None:
    panels = [
        [Panel(f"{title}, n = {n}", f"n{n}", name, side) for name, title in QUANTITIES.items()]
        for n in LOMAX_SIZES
    ]
    coverage_grid(results, panels, METHODS, share="col")


# %% [markdown]
# ## Figure 2: upper bounds
#
# A method is exact where its line follows the grey band. The paper leaves the studentized and BCa
# bootstraps out of the last column. ibpy works both out afresh for the survival probability.

# %% tags=["remove-input"] figure="upper" alt="Coverage of upper bounds by seven methods"
draw("upper")

# %% [markdown]
# ## Lower bounds
#
# The paper shows upper bounds only. A method can be cautious on one side and reckless on the other.

# %% tags=["remove-input"] figure="lower" alt="Coverage of lower bounds by seven methods"
draw("lower")

# %% [markdown]
# ## At 95%
#
# Each cell is the coverage of the lower bound, then of the upper bound, in per cent. Each ± is one
# Monte Carlo standard error. The calibrated rows are not in the paper. They use
# [`calibrate=True`](../docs/method.md#calibration), which this model does not need.

# %% tags=["remove-input"]
show(
    {"n": n, "Method": label}
    | {title: both_bounds(results.loc[f"n{n}", method, name]) for name, title in QUANTITIES.items()}
    for n in LOMAX_SIZES
    for method, label in TABULATED.items()
)

# %% [markdown]
# ## Beside the paper
#
# The paper prints no coverage for this study. It describes its figure in words, which the table
# sets beside our upper 95% bounds. The Monte Carlo errors are those of the table above.

# %% tags=["remove-input"]
shares = tables.percents(results)


def bounds(
    methods: list, names: list, sizes: tuple = LOMAX_SIZES, side: str = "upper"
) -> np.ndarray:
    return shares.loc[([f"n{n}" for n in sizes], methods, names), f"{side}_95"].to_numpy()


IMPLICIT, PERCENTILE = ["implicit", "robust-implicit"], ["percentile", "robust-percentile"]
BOTH, SURVIVAL = ["b", "q"], ["survival"]
findings = [
    ("Implicit, MLE", "b, q", "seemingly exact", bounds(["implicit"], BOTH)),
    ("Implicit, robust", "b, q", "seemingly exact", bounds(["robust-implicit"], BOTH)),
    ("Implicit, both", "survival, n = 50", "slightly liberal", bounds(IMPLICIT, SURVIVAL, (50,))),
    (
        "Implicit, both",
        "survival, n ≥ 100",
        "seemingly exact",
        bounds(IMPLICIT, SURVIVAL, (100, 200)),
    ),
    ("Percentile, both", "survival", "very liberal", bounds(PERCENTILE, SURVIVAL)),
    ("Percentile, MLE", "b, q", "inaccurate", bounds(["percentile"], BOTH)),
    ("Percentile, robust", "b, q", "very liberal", bounds(["robust-percentile"], BOTH)),
    ("Asymptotic", "b, q", "inaccurate", bounds(["asymptotic"], BOTH)),
    ("Studentized", "b, q, n ≤ 100", "inaccurate", bounds(["studentized"], BOTH, (50, 100))),
    ("Studentized", "b, q, n = 200", "the best rival", bounds(["studentized"], BOTH, (200,))),
    ("BCa", "b, q", "inaccurate", bounds(["bca"], BOTH)),
]
show(
    {"Method": method, "Quantity": name, "Paper": words, "Ours": span(ours)}
    for method, name, words, ours in findings
)

# %% tags=["remove-input"]
implicit = [bounds(IMPLICIT, list(QUANTITIES), side=side) for side in ("lower", "upper")]
robust, robust_lower = (bounds(PERCENTILE[1:], BOTH, side=side) for side in ("upper", "lower"))
studentized, bca = (bounds([method], BOTH, side="lower") for method in ("studentized", "bca"))
claim(np.abs(np.subtract(implicit, 95)).max() < 0.7, "the implicit bounds are as good as exact")
claim(robust.min() > 95 > robust_lower.max(), "the robust percentile interval lies too high")
claim(np.abs(bounds(["studentized", "bca"], BOTH) - 95).max() < 1, "two rivals' upper bounds hold")
claim(studentized.max() < 94, "the studentized lower bounds cover too little")
infinite = results.loc["n50", :, "q"]["infinite"]
say(f"""
    The main finding holds, and holds for lower bounds too: all {np.size(implicit)} implicit 95%
    bounds cover {span(implicit)}. Two findings on the rivals differ from the paper's words.

    - **The robust percentile bootstrap is liberal on the other side.** The estimates of `b` and `q`
      are biased upwards, and a percentile interval adds that bias again. So its upper bounds cover
      too much, and it is the lower ones that cover {span(robust_lower)}.
    - **The studentized and BCa upper bounds are accurate here.** Their lower bounds are where they
      err: the studentized ones cover {span(studentized)}, and BCa's {span(bca)}. Both methods
      depend on choices that the paper does not state: the standard error, the acceleration, and
      what to do with a replicate whose MLE is infinite. [ibpy](../docs/rivals.md) keeps every
      replicate.

    A sample of 50 often cannot rule out the exponential distribution, which is the limit `q` = ∞.
    The two-sided interval for `q` then has no upper limit: for {infinite["implicit"]:.0%} of the
    samples by the implicit bootstrap, and {infinite["percentile"]:.0%} by the percentile bootstrap.
""")

# %% [markdown]
# ## Timings
#
# This is the time of the robust percentile bootstrap over that of the robust implicit bootstrap,
# for 1,000 draws. Ours is from one run of `python -m vignettes --timings`, in processor time on one
# thread: the median over the samples, and their quartiles.

# %% tags=["remove-input"]
ratios = timings.ratios("lomax", "robust-implicit")["robust-percentile"]
show(
    {"n": n, "Paper, on average": f"{paper.LOMAX_SPEED_RATIO:,}"}
    | {"Ours": timings.describe(ratios[f"n{n}"])}
    for n in LOMAX_SIZES
)
claim(1 < ratios.median() < paper.LOMAX_SPEED_RATIO, "the ratio is smaller than the paper's")

# %% [markdown]
# The ratio depends on how the rival is built. [The queue's page](pages/mg1_queue.md#timings) says
# why ibpy's indirect inference is cheap.
