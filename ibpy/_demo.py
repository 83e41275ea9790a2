"""Print the README's example: the 100-year sea level at Port Pirie."""

import ibpy

if __name__ == "__main__":
    model = ibpy.GeneralizedExtremeValue(ibpy.datasets.sea_levels()["level"])
    fits = {"ibpy": model.fit(rng=1), "Wald": model.fit(method="asymptotic")}
    print(ibpy.side_by_side({name: fit.return_level(100) for name, fit in fits.items()}))
