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
# # Getting started: the wages of 753 women
#
# This page goes from a data frame to marginal effects, and sets the intervals beside those of
# SMNCensReg, the R package that the paper uses as its baseline. R users have
# [the same analysis in R Markdown](../rbridge/vignettes/ibpy.Rmd).
#
# ## The data
#
# Mroz (1987) recorded the hourly wages of married women in 1975. Those who did not work for pay
# have a wage of 0, so the response is censored on the left.

# %%
import matplotlib.pyplot as plt
from replication import tables
from replication.text import claim, say, show

import ibpy

wages = ibpy.datasets.mroz()
show(wages[["wage", "age", "educ", "kidslt6", "kidsge6"]].describe().loc[["min", "mean", "max"]])

# %% [markdown]
# ## The fit
#
# The errors are Student-t, with the scale `sigma` and `df` degrees of freedom. Each draw fixes the
# noise of one simulated data set, and finds the parameters at which that data set gives the same
# estimate as the real one. The limits are percentiles of the draws.

# %%
formula = "wage ~ age + educ + kidslt6 + kidsge6"
model = ibpy.CensoredRegression.from_formula(formula, wages, left=0)
fit = model.fit(rng=1)
print(fit.summary())

# %% [markdown]
# Any function of the parameters has an interval too. Here is the schooling that offsets one child
# under six.

# %%
offset = fit.derive(lambda p: {"years of schooling": -p["kidslt6"] / p["educ"]})
show(offset.tidy()[["term", "estimate", "lower", "upper"]])

# %% [markdown]
# ## Marginal effects
#
# A coefficient is an effect on the latent wage, before censoring. The effects on the recorded wage,
# and on the chance of not working, are averages over the women in the sample.

# %%
effects = fit.marginal_effects()
show(effects.tidy()[["term", "estimate", "lower", "upper"]])

# %% tags=["remove-input"]
raised, fewer = effects.params[["observed_mean[educ]", "censoring_probability[educ]"]]
say(f"""
    A further year of schooling goes with {fit.params["educ"]:.2f} dollars more in the latent wage,
    {raised:.2f} more in the recorded wage, and a chance of working that is {-100 * fewer:.1f}
    points higher.
""")

# %% [markdown]
# ## Beside SMNCensReg
#
# The paper's baselines rest on the censored maximum likelihood estimator (MLE).
# `ibpy.rbridge.smncensreg(model)` gets it from the R package itself. `estimator="smncensreg"`
# computes the same estimate and the same kind of standard error without R.

# %% figure="intervals" alt="Intervals for four slopes and sigma, by four methods"
methods = {
    "implicit": fit,
    "implicit, the paper's naive estimator": {"estimator": "naive"},
    "percentile, MLE": {"method": "percentile", "estimator": "smncensreg"},
    "asymptotic, MLE": {"method": "asymptotic", "estimator": "smncensreg"},
}
intervals = ibpy.compare(model, methods, n_resamples=1999, rng=1)
fit.plot(others=intervals, params=["age", "educ", "kidslt6", "kidsge6", "sigma"])
plt.show()

# %% tags=["remove-input"]
native = intervals.query("method == 'asymptotic, MLE'").set_index("term").drop("df")
real = tables.read("smncensreg_mroz").set_index("term").loc[native.index]
sides = {"SMNCensReg": real, "native": native}
columns = {"estimate": "Estimate", "std_error": "Std. error"}
beside = native[[]].copy()
for key, word in columns.items():
    for name, side in sides.items():
        beside[f"{word}, {name}"] = side[key]
gap = ((real["estimate"] - native["estimate"]) / real["std_error"]).abs().max()
claim(gap < 0.01, "the native MLE is that of SMNCensReg")
say(f"""
    The table holds a saved run of the R package (`python -m vignettes --agreement`). At its default
    tolerance, its estimates are within {gap:.4f} standard errors of the native ones. The paper
    prints no fit to these wages: it uses only their covariates, in
    [its simulations](pages/censored_regression.md).
""")
show(beside, digits=5)

# %% [markdown]
# ## Does the model fit?
#
# If the model were right, the four methods would differ little on so many rows. They agree on the
# signs, but the MLE's effects and its `sigma` are larger than the default's. That calls for a
# check, which compares the data with data simulated from the fit.

# %% figure="check" alt="The residuals of the wages against their simulated envelope"
check = fit.check(rng=1)
print(check)
check.plot()
plt.show()

# %% tags=["remove-input"]
claim(not check.passed, "the model fails its check")
slopes = ["age", "educ", "kidslt6", "kidsge6", "sigma"]
claim((native.loc[slopes, "estimate"] / fit.params[slopes] > 1).all(), "the MLE's are larger")
statistics = check.table().set_index("statistic")
claim("curvature, worst column: educ" in statistics.index, "schooling does not act linearly")
censored = statistics.loc["share censored"]
claim(censored["observed"] > censored["upper"], "too many rows are censored")
say(f"""
    The model fails its check. {censored["observed"]:.0%} of the women did not work, where it
    expects {censored["lower"]:.0%} to {censored["upper"]:.0%}, and schooling does not act linearly.
    One equation is made to explain both who works and what she earns. Under a wrong model, each
    estimator settles on its own compromise, so none of these intervals has its stated coverage for
    a common truth. Read them as a description of this model's fit, and
    [check](../docs/checking.md) your own before you report it.
""")
