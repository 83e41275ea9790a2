"""Several fits in one table."""

from collections.abc import Mapping, Sequence

from ibpy._api.result import Result
from ibpy._base import InputError, valid
from ibpy._inference.layout import Table
from ibpy._inference.summary import figure
from ibpy._spec.fronts import outcome_of, spec_of


def side_by_side(fits: Mapping[str, Result] | Sequence[Result], alpha: float = 0.05) -> Table:
    """A table with a column for each fit: each estimate, and its interval below it.

    Parameters
    ----------
    fits : dict or list of results
        The keys head the columns. A list is numbered.
    alpha : float
        As in `Result.conf_int`.

    Returns
    -------
    Table
        Like a summary, it prints, and has ``as_latex()``, ``as_markdown()`` and ``as_html()``.

    Examples
    --------
    >>> import ibpy
    >>> fits = {n: ibpy.Uniform([0.8, 2.9, 1.7, 3.6][:n]).fit(rng=1) for n in (2, 4)}
    >>> print(ibpy.side_by_side(fits))
    Estimates and 95% intervals...
    """
    if isinstance(fits, Sequence):
        fits = {f"({k})": fit for k, fit in enumerate(fits, 1)}
    if not (
        isinstance(fits, Mapping) and fits and all(isinstance(f, Result) for f in fits.values())
    ):
        raise InputError("side_by_side takes a list of results, or a dict of them by label.")
    tables = [fit.tidy(alpha).set_index("term") for fit in fits.values()]
    last = {name for fit in fits.values() for name in outcome_of(fit).untested}
    rows = [["", *map(str, fits)]]
    for term in sorted(dict.fromkeys(k for t in tables for k in t.index), key=last.__contains__):
        cells = [
            list(map(figure, t.loc[term, ["estimate", "lower", "upper"]]))
            if term in t.index
            else []
            for t in tables
        ]
        rows.append([term, *(each[0] if each else "" for each in cells)])
        rows.append(["", *(f"({each[1]}, {each[2]})" if each else "" for each in cells)])
    rows.append(["Rows", *(str(fit.nobs) for fit in fits.values())])
    rows.append(["Method", *(fit.method for fit in fits.values())])
    titles = {label: spec_of(fit).title for label, fit in fits.items()}
    notes = [f"{k}: {title}." for k, title in titles.items() if len(set(titles.values())) > 1]
    notes += [f"{k}: {note}" for k, fit in fits.items() for note in outcome_of(fit).all_notes()]
    level = 100 * (1 - valid.error_rate(alpha))
    return Table(f"Estimates and {level:g}% intervals", {}, rows, notes)
