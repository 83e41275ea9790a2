"""Read times, event flags and inspection intervals, as R's ``Surv`` does."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.columns import as_floats, as_series, parse_number
from ibpy._tables.formula import Formula
from ibpy._tables.parts import call_arguments
from ibpy._tables.source import Source, formula_source, user_table, with_column
from ibpy._tables.table import Table, quoted

_SURV = re.compile(r"\s*Surv\s*\(")
_NAMED = re.compile(r"(\w+)\s*=(?!=)\s*(.*)", re.DOTALL)
_LOWER = "last time seen working"


def event_flags(event: Any) -> Floats:
    """1 for a failure and 0 for a censored unit, from booleans, from 0 and 1, or from 1 and 2."""
    distinct = pd.unique(as_series(event, "event").dropna())
    words = [each for each in distinct if isinstance(each, str) and parse_number(each) is None]
    if words:
        raise InputError(
            f"event holds words, {quoted(map(str, words))}. Say which is a failure, as in "
            f"event=data['status'] == {str(words[0])!r}."
        )
    flags = as_floats(event, "event")
    codes = set(flags[~np.isnan(flags)].tolist())
    if codes <= {0, 1}:
        return flags
    if codes <= {1, 2}:
        return flags - 1
    raise InputError(
        f"event has the codes {', '.join(f'{code:g}' for code in sorted(codes)[:6])}. It must be 1 "
        "for a failure and 0 for a censored unit, or 2 and 1. With several causes of failure, "
        "flag one of them, as in event=data['status'] == 2."
    )


def inspected(lower: Any, upper: Any) -> tuple[Floats, Floats]:
    """The two ends of each interval. One blank end is open, and two are a missing row."""
    low, high = as_floats(lower, "time"), as_floats(upper, "upper")
    if len(low) != len(high):
        raise InputError(f"time has {len(low)} rows, but upper has {len(high)}.")
    blank = np.isnan(high)
    return np.where(np.isnan(low) & ~blank, 0.0, low), np.where(blank, np.inf, high)


def surv_source(
    formula: str,
    data: Any,
    scope: Mapping[str, Any],
    given: Mapping[str, Any],
    right: Any,
    missing: str,
    scale: str | None,
) -> Source:
    """From a formula whose left side is a time or ``Surv(...)``.

    `given` holds the arguments ``event``, ``upper`` and ``counts``.
    """
    table, extras, added = user_table(data), dict(given), {}
    time, tilde, terms = str(formula).partition("~")
    if found := _SURV.match(time):
        if extras["event"] is not None or extras["upper"] is not None:
            raise InputError("With Surv() in the formula, leave out event= and upper=.")
        time, role, second = _surv_arguments(call_arguments(time, found.end())[0])
        extras[role] = second
        formula = f"{time if time.strip('`') in table else f'I({time})'} {tilde} {terms}"
    texts = [time, *(each for each in extras.values() if isinstance(each, str))]
    used = [name for name in table.names if any(_mentions(text, name) for text in texts)]
    for role in "event", "upper":
        if isinstance(extras[role], str):
            extras[role] = _column(extras[role], table, scope)
    if extras["event"] is not None:
        extras["event"] = event_flags(extras["event"])
    if extras["upper"] is not None:
        lower, extras["upper"] = inspected(_column(time, table, scope), extras["upper"])
        added, formula = {_LOWER: lower}, f"`{_LOWER}` {tilde} {terms}"
    further = {"scale": scale}, extras, used, added
    return formula_source(formula, data, scope, None, right, missing, *further)


def _surv_arguments(arguments: list[str]) -> tuple[str, str, str | None]:
    """The time, and the role and the text of the second argument."""
    named = {found[1]: found[2] for each in arguments if (found := _NAMED.fullmatch(each))}
    plain = [each for each in arguments if not _NAMED.fullmatch(each)]
    kind = named.pop("type", "right").strip("\"'")
    columns = [*filter(None, [named.pop("time", "")]), *plain, *named.values()]
    if kind == "left":
        raise InputError(
            'Surv(type="left") is not a lifetime here. For values below a limit, use '
            'CensoredRegression with left= and transform="log".'
        )
    if kind == "counting" or (kind == "right" and len(columns) == 3):
        raise InputError(
            "Surv(start, stop, event) describes late entry (left truncation) or covariates that "
            "change with time. Neither is modelled: every unit must be watched from time 0."
        )
    known = named.keys() <= {"event", "time2"} and all(columns)
    if not known or (kind, len(columns)) not in {("right", 1), ("right", 2), ("interval2", 2)}:
        raise InputError(
            'Write Surv(time), Surv(time, event), or Surv(lower, upper, type="interval2"), not '
            f"Surv({', '.join(arguments)})."
        )
    return columns[0], "event" if kind == "right" else "upper", [*columns, None][1]


def _mentions(text: str, name: str) -> bool:
    return bool(re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", text))


def _column(text: str, table: Table, scope: Mapping[str, Any]) -> Any:
    """A column by its name, or the value of an expression, missing where any input is."""
    name = text.strip().strip("`")
    if name in table or not re.search(r"[=<>(+*/-]", name):
        return table[name]
    blank = with_column(table, _LOWER, np.zeros(table.n_rows))
    parsed = Formula(f"`{_LOWER}` ~ 0 + I(1.0 * ({text}))", blank, scope, ())
    keep = ~np.any([gap for _, gap in parsed.gaps()], axis=0)
    values = np.full(table.n_rows, np.nan)
    values[keep] = parsed.design(keep)[0][:, 0]
    return values
