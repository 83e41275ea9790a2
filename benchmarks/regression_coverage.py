"""The coverage of censored regression's 95% intervals in three hard settings."""

import math

import ibpy
from benchmarks.settings import mroz_setting

DATA_SETS, DRAWS = 4000, 399
SETTINGS = {
    "n = 100, 16 columns": (mroz_setting(100, 4), ("censored", "naive")),
    "n = 200, 5 columns": (mroz_setting(200, -1.5, columns=5), ("censored",)),
    "n = 100, 5 columns, normal": (mroz_setting(100, 4, columns=5, df=math.inf), ("censored",)),
}

if __name__ == "__main__":
    print(f"{DATA_SETS} data sets, B = {DRAWS}; Monte Carlo error 0.34 points")
    for title, ((model, truth), estimators) in SETTINGS.items():
        methods = {name: {"estimator": name} for name in estimators}
        study = ibpy.coverage(
            model, truth, methods=methods, n_simulations=DATA_SETS, n_resamples=DRAWS, rng=1
        )
        censored = sum((study.response(i) == 0).mean() for i in range(200)) / 200
        table = study.table().query("parameter in ['age', 'sigma', 'df']")
        shares = table.pivot(
            index=["method", "parameter"], columns="alternative", values="coverage"
        )
        print(f"\n{title}, {censored:.0%} censored", 100 * shares, sep="\n")
        print(study.diagnostics().to_string(), flush=True)
