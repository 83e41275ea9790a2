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
# This page goes from a data frame to marginal effects, and then checks the model. R users have [the
# same analysis in R Markdown](../rbridge/vignettes/ibpy.Rmd).
#
# ## The data
#
# Mroz (1987) recorded the hourly wages of married women in 1975. Those who did not work for pay
# have a wage of 0, so the response is **censored** on the left.

# %%
import matplotlib.pyplot as plt

import ibpy

wages = ibpy.datasets.mroz()
print(wages[["wage", "age", "educ", "kidslt6", "kidsge6"]].head())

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
# The summary reports a misfit, to which we return below. Any function of the parameters has an
# interval too. Here are the years of schooling that offset one child under six.

# %%
offset = fit.derive(lambda p: {"years of schooling": -p["kidslt6"] / p["educ"]})
print(offset.to_frame().round(1))

# %% [markdown]
# ## Marginal effects
#
# A coefficient is an effect on the **latent** wage, the one before censoring. The effects on the
# recorded wage, and on the chance of not working, are averages over the women in the sample.

# %%
print(fit.marginal_effects().to_frame().round(3))

# %% [markdown]
# ## Beside the usual methods
#
# With so many rows, the ordinary percentile bootstrap and the Wald interval, called `asymptotic`,
# give nearly the same answer. They part ways in [smaller samples](pages/censored_regression.md).

# %% figure="intervals" alt="Intervals for four slopes and sigma, by three methods"
intervals = ibpy.compare(model, ["implicit", "percentile", "asymptotic"], n_resamples=1999, rng=1)
fit.plot(others=intervals, params=["age", "educ", "kidslt6", "kidsge6", "sigma"])
plt.show()

# %% [markdown]
# ## Does the model fit?
#
# `check` compares the data with data simulated from the fit.

# %% figure="check" alt="The residuals of the wages against their simulated envelope"
check = fit.check(rng=1)
print(check)
check.plot()
plt.show()

# %% [markdown]
# The model fails its check. One equation is made to explain both who works and what she earns, and
# it cannot do both. No method's intervals have their stated coverage under a wrong model. Read
# these as a description of this model's fit, and [check](../docs/checking.md) your own before you
# report it.
