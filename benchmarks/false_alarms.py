"""How often a joint test rejects a true null, and how often the summary reports a misfit.

    python -m benchmarks.false_alarms [data sets]

The designs are the scoreboard's, so the model is right and both are false alarms.
"""

import sys
import warnings

import numpy as np

import ibpy
from benchmarks.accuracy.designs import beta, groups, lifetimes, maxima, regression, tails
from benchmarks.tails import show

DESIGNS = {
    "Censored regression": [regression.DESIGNS[k] for k in (2, 3, 5, 8, 11)],
    "Lifetimes": lifetimes.DESIGNS[-1:],
    "Block maxima": maxima.DESIGNS[-1:],
    "Mixed": groups.DESIGNS[:1],
    "Beta": beta.DESIGNS[:1],
    "Tails": tails.DESIGNS[:1],
}
_OTHERS = ("sigma", "df", "scale", "shape", "precision", "sd[g]")


def rates(model: ibpy.Model, truth: object, total: int) -> dict[str, object]:
    """The null holds every coefficient, or every parameter of a tail, at its true value."""
    values = truth if isinstance(truth, list) else [truth[name] for name in model.param_names]
    null = {k: v for k, v in zip(model.param_names, values, strict=True) if k not in _OTHERS}
    text, found = ", ".join(f"`{name}` = {float(value)!r}" for name, value in null.items()), []
    for seed in range(total):
        rng = np.random.default_rng(seed)
        try:
            fit = model.with_response(model.simulate(truth, rng)).fit(
                n_resamples=399, rng=rng, workers=1
            )
        except ibpy.IbpyError:
            continue
        misfit = any(note.startswith("Misfit") for note in fit._outcome.all_notes())
        found.append((fit.joint_test(text).pvalue <= 0.05, misfit))
    rejected, noted = np.mean(found, axis=0)
    return {"Hypotheses": len(null), "Rejected": f"{rejected:.1%}", "Misfit noted": f"{noted:.1%}"}


if __name__ == "__main__":
    warnings.simplefilter("ignore", ibpy.IbpyWarning)
    total = int(sys.argv[1]) if sys.argv[1:] else 2000
    rows = [
        {"Design": f"{family}: {design.name}", **rates(*design.make(), total)}
        for family, designs in DESIGNS.items()
        for design in designs
    ]
    show(f"{total:,} data sets each, with 399 draws", rows)
