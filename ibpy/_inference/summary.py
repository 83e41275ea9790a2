"""The summary of a result, as text and as HTML."""

import textwrap
from html import escape

import numpy as np

from ibpy._inference.calibration import GROUP, Calibrated
from ibpy._inference.outcome import STATUS_NAMES, Outcome

_METHODS = {
    "implicit": "implicit bootstrap",
    "percentile": "percentile bootstrap",
    "studentized": "studentized bootstrap",
    "bca": "BCa bootstrap",
    "asymptotic": "asymptotic intervals",
}


class Summary:
    """A table for people. Its layout may change: programs should read `Result.tidy`."""

    def __init__(
        self, title: str, facts: dict[str, str], outcome: Outcome, alpha: float, alternative: str
    ) -> None:
        table = outcome.tidy(alpha, alternative)
        level = f"{100 * (1 - alpha):g}%"
        self._title, self._facts = heading(title, outcome), facts | fit_facts(outcome)
        self._notes = list(outcome.all_notes())
        self._columns = {
            "": list(table["term"]),
            "estimate": [_figure(value) for value in table["estimate"]],
            "std. error": [_figure(value) for value in table["std_error"]],
            f"lower {level}": [_figure(value) for value in table["lower"]],
            f"upper {level}": [_figure(value) for value in table["upper"]],
            "p-value": [
                "" if term in outcome.untested else _pvalue(value)
                for term, value in zip(table["term"], table["p_value"], strict=True)
            ],
        }
        if not any(self._columns["p-value"]):
            del self._columns["p-value"]
        if len(outcome.status):
            errors = outcome.limit_errors(alpha, alternative)
            self._columns["MC error"] = [f"{low:.2g}, {high:.2g}" for low, high in errors]
            self._notes.append(
                "MC error is the Monte Carlo standard error of the lower and the upper limit. "
                "Four times n_resamples halves it."
            )

    def __str__(self) -> str:
        padded = []
        for head, cells in self._columns.items():
            width = max(map(len, [head, *cells]))
            padded.append([c.rjust(width) if head else c.ljust(width) for c in [head, *cells]])
        header, *rows = ("  ".join(row).rstrip() for row in zip(*padded, strict=True))
        line = "-" * len(header)
        indent = max(map(len, self._facts)) + 1
        facts = [f"{key + ':':<{indent}} {value}" for key, value in self._facts.items()]
        notes = [textwrap.fill(note, max(len(header), 72)) for note in self._notes]
        return "\n".join([self._title, *facts, line, header, line, *rows, line, *notes])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        facts = "<br>".join(f"{escape(key)}: {escape(text)}" for key, text in self._facts.items())
        header = "".join(f"<th>{escape(head)}</th>" for head in self._columns)
        rows = "".join(
            f'<tr><th style="text-align: left">{escape(term)}</th>'
            + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
            + "</tr>"
            for term, *cells in zip(*self._columns.values(), strict=True)
        )
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self._notes)
        # The classes keep MathJax from reading a pair of dollar signs in names as an equation.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self._title)}</strong><br>{facts}</p>"
            f"<table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>{notes}</div>"
        )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:#.4g}".rstrip(".")


def _pvalue(value: float) -> str:
    return "<0.0001" if value < 1e-4 else f"{value:.4f}"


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
