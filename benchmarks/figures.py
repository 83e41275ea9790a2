"""Draw the pictures of the pages on plots, model checks and coverage studies."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import ibpy

FOLDER = Path(__file__).parents[1] / "docs" / "figures"


def save(name: str, axes: Any) -> None:
    np.ravel(axes)[0].figure.savefig(FOLDER / f"{name}.png", dpi=90)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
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
