"""Draw the pictures of the manual."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import ibpy
from ibpy._plots import canvas

FOLDER = Path(__file__).parents[1] / "docs" / "figures"


def save(name: str, axes: Any) -> None:
    np.ravel(axes)[0].figure.savefig(FOLDER / f"{name}.png", dpi=180)


def one_draw() -> Any:
    """The example of docs/method.md."""
    rng, theta = np.random.default_rng(1), np.array([0, 12])
    first, *others = np.median(rng.standard_exponential((2000, 5)).round(2), axis=1)
    _, (lines, draws) = plt.subplots(
        2, figsize=(6.4, 4.4), sharex=True, height_ratios=[3, 1], layout="constrained"
    )
    blue, found = canvas.colour(0), 1.7 / np.array(others)
    lines.plot(theta, np.outer(theta, others[:14]), color="0.8", linewidth=0.8)
    lines.plot(found[:14], np.full(14, 1.7), ".", color="0.5", zorder=3)
    lines.plot(theta, first * theta, color=blue, label="The noise of the example")
    lines.axhline(1.7, color="black", linewidth=0.8, label="The observed median")
    lines.plot(1.7 / first, 1.7, "o", color=blue, label="Its draw")
    lines.set(xlim=theta, ylim=(0, 4), ylabel="Median of the simulated times")
    lines.legend(frameon=False, loc="lower right")
    draws.hist(found, np.linspace(*theta, 61), color="0.7")
    draws.axvspan(*np.quantile(found, [0.025, 0.975]), color=blue, alpha=0.12, linewidth=0)
    draws.set(xlabel="The mean θ. Below: many draws, and their middle 95%", yticks=[])
    return lines


def families() -> None:
    life = ibpy.LifetimeRegression.from_formula("Surv(hours, failed) ~ 1", ibpy.datasets.fans())
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    life.fit(rng=1).plot("probability", ax=left)
    save("lifetimes", life.fit(rng=1).plot("survival", ax=right))

    seas = ibpy.GeneralizedExtremeValue(ibpy.datasets.sea_levels()["level"])
    save("maxima", seas.fit(rng=1).plot("return_level"))

    formula = "wage ~ educ * C(city) + log(age) + exper + I(exper**2)"
    wages = ibpy.CensoredRegression.from_formula(formula, ibpy.datasets.mroz(), left=0)
    save("effect", wages.fit(n_resamples=1999, rng=1).plot("effect", variable="exper"))


def main() -> None:
    save("draw", one_draw())
    families()
    model = ibpy.Lomax(np.random.default_rng(3).pareto(3, 50))
    fit = model.fit(rng=1)
    save("intervals", fit.plot(others=ibpy.compare(model, rng=1)))
    save("curves", fit.plot("curve", others=model.fit(method="asymptotic")))

    flows = np.random.default_rng(1).gumbel(50, 20, 365 * 5)
    tail = ibpy.GeneralizedPareto(flows, threshold=120).fit(rng=1)
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    tail.plot("tail", ax=left)
    save("tails", tail.plot("return_level", per_year=365, upto=100, ax=right))

    wrong = ibpy.Lomax(np.random.default_rng(1).lognormal(size=200))
    save("check", wrong.fit(n_resamples=999, rng=1).check(rng=1).plot())

    study = ibpy.coverage(
        model,
        {"b": 1, "q": 1.5},
        methods=["implicit", "asymptotic"],
        targets={"survival": lambda p: (1 + 6 / p["b"]) ** -p["q"]},
        n_simulations=2000,
        n_resamples=199,
        rng=1,
    )
    save("coverage", study.plot())


if __name__ == "__main__":
    main()
