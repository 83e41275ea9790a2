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
# # The M/G/1 queue: Figure 3 and the timings
#
# Section 4.3 of the paper has one server, Poisson arrivals at rate 1, and service times that are
# uniform on 0.3 to 0.9. Only the gaps between departures are seen. Their likelihood is intractable,
# and they are easy to simulate.
#
# The paper's implicit bootstrap matches the MLE of a *Fréchet* distribution, which has nothing to
# do with queues. Its two baselines first make that estimator consistent by indirect inference.
# ibpy's *default* matches the smallest gap, the place where the density of the gaps drops, and
# their mean.
#
# ## One queue

# %% figure="gaps" alt="A histogram of 250 gaps between departures, with the range of service times"
import matplotlib.pyplot as plt
import numpy as np
from replication import paper, tables, timings
from replication.catalogue import QUEUE_SIZES, QUEUE_TRUTH
from replication.figures import Panel, coverage_grid
from replication.text import both_bounds, claim, say, scales, show, span

import ibpy

rng = np.random.default_rng(1)
arrivals, services = rng.exponential(1, 250).cumsum(), rng.uniform(0.3, 0.9, 250)
departures = [0.0]
for arrival, service in zip(arrivals, services, strict=True):
    departures.append(max(departures[-1], arrival) + service)
gaps = np.diff(departures)

_, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.axvspan(0.3, 0.9, color="0.9", label="range of the service times")
ax.hist(gaps, np.arange(0, gaps.max() + 0.1, 0.1))
ax.set(xlabel="Gap between departures", ylabel="Customers")
ax.legend(frameon=False)
plt.show()

# %% [markdown]
# A customer who finds the server busy leaves one service time after the last. The longer gaps
# include time that the server stood idle.

# %%
methods = {
    "implicit, default": "implicit",
    "implicit, Fréchet": {"estimator": "frechet"},
    "percentile": {"method": "percentile", "estimator": "frechet"},
    "asymptotic": {"method": "asymptotic", "estimator": "frechet"},
}
intervals = ibpy.compare(ibpy.MG1Queue(gaps), methods, n_resamples=999, rng=1)
show(intervals.sort_values("term", kind="stable")[["term", "method", "estimate", "lower", "upper"]])

# %% [markdown]
# ## The study
#
# `python -m vignettes --run 'queue-*'` runs it. Within a sample size, all methods see the same
# queues, and a fit that fails counts as a miss. The asymptotic method takes its covariance from
# the percentile bootstrap's replicates. The paper uses 10,000 data sets and 1,000 draws throughout.

# %% tags=["remove-input"]
results = tables.load("queue")
METHODS = {
    "edges": "Implicit, default",
    "frechet": "Implicit, Fréchet",
    "percentile": "Percentile",
    "asymptotic": "Asymptotic",
}
TABULATED = METHODS | {"calibrated": "Implicit, default estimator, calibrated"}
show(scales(results, TABULATED))


def draw(side: str) -> None:
    panels = [
        [Panel(f"{name}, n = {n}", f"n{n}", name, side) for name in QUEUE_TRUTH]
        for n in QUEUE_SIZES
    ]
    coverage_grid(results, panels, METHODS)


# %% [markdown]
# ## Figure 3: upper bounds
#
# A method is exact where its line follows the grey band. The baselines have fewer data sets, so
# chance moves their lines about twice as far.

# %% tags=["remove-input"] figure="upper" alt="Coverage of upper bounds for the three parameters"
draw("upper")

# %% [markdown]
# ## Lower bounds
#
# The paper shows upper bounds only.

# %% tags=["remove-input"] figure="lower" alt="Coverage of lower bounds for the three parameters"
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
    | {f"`{name}`": both_bounds(results.loc[f"n{n}", method, name]) for name in QUEUE_TRUTH}
    for n in QUEUE_SIZES
    for method, label in TABULATED.items()
)

# %% [markdown]
# ## Beside the paper
#
# The paper prints no coverage for this study. It describes its figure in words, which the table
# sets beside our upper 95% bounds at both sample sizes.

# %% tags=["remove-input"]
shares = tables.percents(results)


def bounds(method: str, names: tuple = tuple(QUEUE_TRUTH), side: str = "upper") -> np.ndarray:
    return shares.loc[(slice(None), method, list(names)), f"{side}_95"].to_numpy()


WORDS = {
    "frechet": "close to the nominal level",
    "percentile": "generally reliable, but further off for `service_max`",
    "asymptotic": "the same",
    "edges": "",
}
show(
    {"Method": METHODS[method], "Paper": words}
    | {f"Ours, `{name}`": span(bounds(method, (name,))) for name in QUEUE_TRUTH}
    for method, words in WORDS.items()
)
both = {key: np.hstack([bounds(key), bounds(key, side="lower")]) for key in METHODS}
farthest = {key: np.abs(each - 95).max() for key, each in both.items()}
claim(max(farthest["frechet"], farthest["edges"]) < 1.5, "the implicit bounds are close to 95%")
say(f"""
    With the lower bounds too, the implicit bootstrap covers {span(both["frechet"])} with the
    Fréchet estimator and {span(both["edges"])} with the default. The percentile bootstrap covers
    {span(both["percentile"])}, and the asymptotic method {span(both["asymptotic"])}.
""")
errors = {name: np.abs(bounds("percentile", (name,)) - 95).max() for name in QUEUE_TRUTH}
claim(max(errors, key=errors.get) == "service_min", "the rivals err most on service_min")
say("""
    One finding differs: our rivals err on `service_min`, where the paper's err on `service_max`.
    Our indirect inference matches the average score, which in finite samples differs from matching
    the average estimate. That is a possible cause, which we have not tested.
""")

# %% [markdown]
# These are the median lengths of the two-sided 95% intervals.

# %% tags=["remove-input"]
lengths = results["median_length"]
show(
    {"n": n, "Method": label}
    | {f"`{name}`": lengths[f"n{n}", method, name] for name in QUEUE_TRUTH}
    for n in QUEUE_SIZES
    for method, label in METHODS.items()
)
gains = lengths.xs("frechet", level="method") / lengths.xs("edges", level="method")
service = gains.drop("arrival_rate", level="parameter")
claim(service.min() > 1, "the default's intervals for the service times are shorter")
say(f"""
    For the two ends of the service times, the default's intervals are {service.min():.1f} to
    {service.max():.1f} times shorter than the Fréchet estimator's.
""")

# %% [markdown]
# ## Timings
#
# Each figure is a time over that of 1,000 implicit draws with the Fréchet estimator. The paper's
# are ratios of its median times. Ours are from one run of `python -m vignettes --timings`, in
# processor time on one thread: the median over the queues, and their quartiles.

# %% tags=["remove-input"]
ratios = timings.ratios("queue", "frechet")
WORK = {
    "percentile": "Percentile bootstrap, 1,000 replicates",
    "estimate": "One indirect inference estimate",
    "edges": "Implicit bootstrap, default, 1,000 draws",
}
show(
    {
        "n": n,
        "Work": label,
        "Paper": printed.get(work, np.nan) / printed["frechet"],
        "Ours": timings.describe(ratios.loc[f"n{n}", work]),
    }
    for n, printed in paper.QUEUE_SECONDS.items()
    for work, label in WORK.items()
)
slower = ratios["percentile"].groupby("setting").median()
claim(slower.between(10, 1000).all(), "the implicit bootstrap is far faster, by less than printed")
claim(ratios["estimate"].median() < 1, "one estimate takes less than 1,000 draws")
say(f"""
    The paper's times are 2.56 seconds against 3.68 hours at n = 250. On our
    {ratios.index.get_level_values("dataset").nunique()} queues of each size the implicit bootstrap
    is the faster too, but by {slower.min():.0f} to {slower.max():.0f} times, because the rival is
    cheaper here. ibpy's indirect inference matches the Fréchet score over 100 simulated queues, and
    refits none of them. A replicate starts from the estimate, and does most of its search on 8 of
    those queues. So even a whole estimate costs less than 1,000 implicit draws, where the paper's
    costs almost five times as much.
""")
