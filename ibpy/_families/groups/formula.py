"""Formulas with random terms in the syntax of lme4, such as ``y ~ x + (x | school/class)``."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ibpy._base import InputError, valid
from ibpy._families.groups.terms import RandomTerm, group_codes
from ibpy._tables import limits, slips
from ibpy._tables.columns import as_series, is_missing
from ibpy._tables.formula import Formula
from ibpy._tables.new_rows import row_index
from ibpy._tables.source import Source
from ibpy._tables.table import complete_rows, named_table

_TOKEN = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|\|\||.""", re.DOTALL)


@dataclass(frozen=True)
class Bar:
    """``(columns | a:b)``, where `factors` is (a, b)."""

    columns: str
    factors: tuple[str, ...]
    correlated: bool


def split_formula(formula: object) -> tuple[str, str, list[Bar]]:
    """The response, the fixed terms and the random terms."""
    if not isinstance(formula, str):
        found = type(formula).__name__
        raise InputError(f"formula must be text such as 'y ~ x + (1 | group)', not {found}.")
    sides = _split(formula, "~")
    if len(sides) != 2 or not sides[0]:
        raise InputError(f"The formula must have the form 'response ~ terms', not {formula!r}.")
    refuse_offset(formula)
    fixed: list[str] = []
    bars = []
    for part in _split(sides[1], "+"):
        term, *removed = _split(part, "-")
        if found_bars := list(_bars(term)):
            bars += found_bars
            fixed.append(" - ".join(["1" if not fixed else "", *removed]))
        else:
            fixed.append(part)
    text = "".join(f" {f}" if f.startswith(" -") else f" + {f}" for f in fixed if f)[3:] or "1"
    if re.search(r"(^|[-+*:/(])\s*\([^()]*\|", re.sub(r"`[^`]*`", "", text)) or any(
        len(_split(text, bar)) > 1 for bar in ("|", "||")
    ):
        raise InputError(
            f"A random term stands in parentheses and is added to the others, as in "
            f"'y ~ x + (1 | group)'. That is not so in {formula!r}."
        )
    if not bars:
        raise InputError(
            f"The formula {formula!r} has no random term. Add one such as (1 | group), or use "
            "CensoredRegression."
        )
    return sides[0], text, bars


def refuse_offset(formula: object) -> None:
    """These models have no offsets."""
    if isinstance(formula, str) and re.search(r"(?<![\w.`])offset\s*\(", formula):
        raise InputError(
            "offset() is not supported here. Subtract it from the response and limits."
        )


def _split(text: str, mark: str) -> list[str]:
    """At each `mark` outside brackets and quotes."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == mark and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _bars(term: str) -> Iterator[Bar]:
    """Nothing for a fixed term. ``a/b`` stands for ``a`` and ``a:b``."""
    if not (term.startswith("(") and term.endswith(")")) or len(_split(term, "*")) > 1:
        return
    for mark in ("|", "||"):
        sides = _split(term[1:-1], mark)
        if len(sides) == 2 and all(sides):
            factors: tuple[str, ...] = ()
            for nest in _split(sides[1], "/"):
                factors += tuple(name.strip("`") for name in _split(nest, ":"))
                yield Bar(sides[0], factors, mark == "|")


def mixed_source(
    formula: str, data: Any, scope: Mapping[str, Any], left: Any, right: Any, missing: str
) -> tuple[Source, list[RandomTerm]]:
    """The fixed part and the random terms, in the rows that are complete in all of them."""
    response, fixed, bars = split_formula(formula)
    table = named_table(data, "data")
    if table is None:
        raise InputError(f"data must be a frame or a dict of columns, not {type(data).__name__}.")
    groups = {}
    for name in chain.from_iterable(bar.factors for bar in bars):
        if name not in table and re.search(r"[-+*()]", name):
            raise InputError(
                f"Groups are named by columns, as in g, a/b or a:b, and {name!r} is none. For "
                "crossed factors, write (1 | a) + (1 | b)."
            )
        groups[name] = as_series(table[name], f"Column {name!r}")
    given = {"left": left, "right": right}
    named = {side: name for side, name in given.items() if isinstance(name, str)}
    parsed = {
        terms: Formula(f"{response} ~ {terms}", table, scope, [*named.values(), *groups])
        for terms in [fixed, *(bar.columns for bar in bars)]
    }
    read = {side: limits.read_limit(given[side], side, table.n_rows, table) for side in given}
    gaps = chain(
        *(each.gaps() for each in parsed.values()),
        ((f"Column {name!r}", is_missing(column)) for name, column in groups.items()),
        ((side, np.isnan(limit)) for side, limit in read.items()),
    )
    keep = complete_rows(gaps, table.n_rows, missing_advice(missing))
    slips.warn_of_reordered_index({"data": data, **given})
    designs, terms = {text: each.design(keep) for text, each in parsed.items()}, []
    for bar in bars:
        codes, labels = group_codes([groups[name][keep] for name in bar.factors])
        term = RandomTerm.of(":".join(bar.factors), codes, labels, *designs[bar.columns])
        terms += [term] if bar.correlated else term.uncorrelated()
    own, (matrix, columns, fixed_terms) = parsed[fixed], designs[fixed]
    rows = row_index(data, table.n_rows), keep, own.missing_responses(), fixed_terms
    y = own.response(keep)
    return Source(y, matrix, columns, read, named, *rows, own.transformed_response), terms


def missing_advice(missing: object) -> str | None:
    """The `advice` of `complete_rows`."""
    strict = valid.choice(missing, "missing", ("drop", "raise")) == "raise"
    return 'With missing="drop", such rows are left out.' if strict else None
