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
# # Unequal scale: hours of work
#
# The tobit model gives every row the same scale. If that is wrong, its coefficients are biased, and
# not only its intervals. Here are the hours worked in 1975 by every eighth of the women of Mroz
# (1987), to make a sample of the size at which the choice of method matters. The scale may change
# with the years of experience.

# %%
import matplotlib.pyplot as plt

import ibpy

women = ibpy.datasets.mroz()[::8]
model = ibpy.CensoredRegression.from_formula(
    "hours ~ educ + exper + age + kidslt6", women, left=0, errors="normal", scale="~ exper"
)
fit = model.fit(rng=1)
print(fit.summary())

# %% [markdown]
# `log_sigma[exper]` is the relative change in the scale for each year. Experience then acts on the
# recorded hours in two ways, through the mean and through the scale, and its marginal effect adds
# both.

# %% figure="effect" alt="Expected hours along experience, with a band, over the data"
print(fit.marginal_effects(kind="observed_mean").to_frame().round(1))
fit.plot("effect", variable="exper")
plt.show()

# %% [markdown]
# ## What the usual interval would have covered
#
# Take the fitted model as the truth, simulate 1,000 data sets like this one, and count how often
# each method's limits hold the truth. `less` is the upper 95% bound, and `greater` the lower one.
# The usual interval is Wald's, called `asymptotic`.

# %%
study = fit.check_coverage(
    methods=["implicit", "asymptotic"],
    keep=["exper", "log_sigma[Intercept]", "log_sigma[exper]"],
    n_resamples=199,
    rng=1,
)
print(study)

# %% [markdown]
# Maximum likelihood makes the scale too small, so Wald's upper bound for it misses most.
