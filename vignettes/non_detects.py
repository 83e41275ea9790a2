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
# # Non-detects: manganese in ground water
#
# Twenty-five samples from five wells were analysed for manganese, in parts per billion (US EPA,
# Unified Guidance, 2009, example 15-1). Six lay below a detection limit, of 2 or of 5. A regulator
# asks for an upper bound on the mean, and on the value that 95% of samples stay below.
#
# Every sample needs its detection limit, since in a simulated data set any of them may fall below
# it. The source gives none for the measured samples. Half of the non-detects have each limit, so
# the two are dealt out in turn, with 2 for a value that was measured below 5. Ask your laboratory
# for the real ones.

# %%
import matplotlib.pyplot as plt
import numpy as np

import ibpy

reported = (
    "<5 12.1 16.9 21.6 <2  <5 7.7 53.6 9.5 45.9  <5 5.3 12.6 106.3 34.5  "
    "6.3 11.9 10 <2 77.2  17.9 22.7 3.3 8.4 <2"
).split()
limits = [5, 2, 5, 2, 2, 5, 5, 2, 5, 2, 5, 5, 2, 5, 2, 5, 2, 5, 2, 2, 5, 2, 2, 5, 2]
wells = ibpy.detection_limits(reported, left=limits)
model = ibpy.CensoredRegression.from_formula(
    "value ~ 1", wells, left="left", errors="normal", transform="log"
)
fit = model.fit(rng=1)
print(fit.summary())

# %% [markdown]
# The bounds rest on the lognormal law, so check it first.

# %% figure="check" alt="The residuals within their simulated envelope"
check = fit.check(rng=1)
print(check)
check.plot()
plt.show()

# %% [markdown]
# ## The two upper bounds
#
# The usual Wald bound is the estimate plus 1.645 standard errors, taken here on the logarithm.

# %%
wald = model.fit(method="asymptotic")
for ours, usual in [(fit.mean(), wald.mean()), (fit.quantile(0.95), wald.quantile(0.95))]:
    bounds = ours.conf_int(alternative="less")[["upper"]]
    bounds["Wald"] = np.exp(usual.derive(np.log).conf_int(alternative="less")["upper"].item())
    print(bounds.round(1))

# %% [markdown]
# ## What the usual interval would have covered
#
# Take the fitted model as the truth, simulate 1,000 data sets like this one, and count how often
# each method's limits hold the truth. `less` is the upper 95% bound, and `greater` the lower one.


# %%
def on_logs(p):
    centre, sigma = p["Intercept"], p["sigma"]
    return {"log mean": centre + sigma**2 / 2, "log 95% point": centre + 1.645 * sigma}


study = fit.check_coverage(
    methods=["implicit", "asymptotic"],
    targets=on_logs,
    keep="sigma",
    n_resamples=199,
    rng=1,
)
print(study)

# %% [markdown]
# Wald's upper bounds are too low too often, which is the side on which a site is wrongly passed as
# clean.
