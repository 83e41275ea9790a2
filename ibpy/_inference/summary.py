"""The summary of a result."""

import numpy as np

from ibpy._inference.calibration import GROUP, Calibrated
from ibpy._inference.layout import Table
from ibpy._inference.outcome import STATUS_NAMES, Outcome

_METHODS = {
    "implicit": "implicit bootstrap",
    "percentile": "percentile bootstrap",
    "studentized": "studentized bootstrap",
    "bca": "BCa bootstrap",
    "asymptotic": "asymptotic intervals",
}


def summary_table(
    title: str, facts: dict[str, str], outcome: Outcome, alpha: float, alternative: str
) -> Table:
    """`facts` are those of the model."""
    table, notes = outcome.tidy(alpha, alternative), list(outcome.all_notes())
    level = f"{100 * (1 - alpha):g}%"
    heads = ["estimate", "std. error", f"lower {level}", f"upper {level}"]
    numbers = table[["estimate", "std_error", "lower", "upper"]].to_numpy().T
    columns = [["", *table["term"]]]
    columns += [[head, *map(figure, each)] for head, each in zip(heads, numbers, strict=True)]
    if table["p_value"].notna().any():
        columns.append(["p-value", *map(_pvalue, table["p_value"])])
    if len(outcome.status):
        errors = outcome.limit_errors(alpha, alternative)
        columns.append(["MC error", *(f"{low:.2g}, {high:.2g}" for low, high in errors)])
        notes.append(
            "MC error is the Monte Carlo standard error of the lower and the upper limit. "
            "Four times n_resamples halves it."
        )
    rows = list(map(list, zip(*columns, strict=True)))
    return Table(heading(title, outcome), facts | fit_facts(outcome), rows, notes)


def figure(value: float) -> str:
    """Four digits."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:#.4g}".rstrip(".")


def _pvalue(value: float) -> str:
    return "" if np.isnan(value) else "<0.0001" if value < 1e-4 else f"{value:.4f}"


def heading(title: str, outcome: Outcome) -> str:
    """The first line of a summary."""
    return f"{title}: {_METHODS.get(outcome.method, outcome.method)}"


def fit_facts(outcome: Outcome) -> dict[str, str]:
    """The lines at the head of a summary that describe the fit, and not the model."""
    status, facts = outcome.status, {"Estimator": outcome.estimator}
    counts = dict(zip(STATUS_NAMES, np.bincount(status, minlength=len(STATUS_NAMES)), strict=True))
    if outcome.method == "implicit":
        shown = {name: counts[name] for name in ("matched", "boundary", "unmatched")}
    else:
        lost = counts["failed"] + counts["unmatched"]
        shown = {"converged": counts["matched"], "boundary": counts["boundary"], "failed": lost}
    listed = ", ".join(f"{count} {name}" for name, count in shown.items())
    if len(status):
        facts["Draws"] = f"{len(status)} ({listed})"
    if isinstance(outcome.rule, Calibrated):
        facts["Calibrated"] = f"on {len(outcome.rule.pool.values) // GROUP} simulated data sets"
    return facts
