"""Warnings for input that is valid, but gives a wrong answer if it is the slip it looks like."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, warn

_MOST_PRODUCTS = 60
"""Most variables among which products are looked for: the work grows with the cube."""


def warn_of_reordered_index(inputs: Mapping[str, Any]) -> None:
    """Warn if two pandas objects hold the same labels in different orders."""
    labelled = [(n, x.index) for n, x in inputs.items() if isinstance(x, pd.Series | pd.DataFrame)]
    for name, index in labelled[1:]:
        first, own = labelled[0]
        if len(index) != len(own) or index.nlevels != own.nlevels or index.equals(own):
            continue
        if own.is_unique and index.is_unique and index.isin(own).all():
            warn(
                f"{first} and {name} have the same index labels in different orders, but rows "
                f"pair up by position. To pair them by label, use {name}.loc[{first}.index]. If "
                f"the order is right, use {name}.reset_index(drop=True) and likewise for {first}."
            )


def warn_of_total(values: Floats, name: str) -> None:
    """Warn if the last value is the sum of the others, as under a spreadsheet's column."""
    if len(values) < 6 or abs(values[-1]) <= 2 * abs(values[0]):
        return
    last, others = float(values[-1]), values[:-1]
    if abs(last) / 2 > np.abs(others).max() and abs(float((others / last).sum()) - 1) < 1e-7:
        warn(
            f"{name} ends in {last:g}, which is the sum of all the values before it. If the last "
            "row is a total, remove it."
        )


def warn_of_products(variables: Mapping[str, Floats], chosen: Collection[str]) -> None:
    """Warn if a variable is the square or the product of others, and one of them is `chosen`."""
    names = list(variables)
    if not 2 <= len(names) <= _MOST_PRODUCTS:
        return
    rows = np.linspace(0, len(variables[names[0]]) - 1, 200).astype(int)
    sample = _directions(np.column_stack([x[rows] for x in variables.values()]))
    for i, a in enumerate(names):
        alike = np.abs(_directions(sample[:, i:] * sample[:, [i]]).T @ sample) > 1 - 1e-9
        for k, j in np.argwhere(alike):
            b, c = names[i + k], names[j]
            if c in (a, b) or not {a, b, c}.intersection(chosen):
                continue
            whole = _directions(np.column_stack([variables[name] for name in (a, b, c)]))
            if abs(_directions(whole[:, 0] * whole[:, 1]) @ whole[:, 2]) > 1 - 1e-9:
                what, term = ("square", f"I({a}**2)") if a == b else ("product", f"{a}:{b}")
                warn(
                    f"{c!r} follows the {what} of {' and '.join(map(repr, dict.fromkeys([a, b])))},"
                    f" but each effect holds the other variables fixed. For the whole effect of "
                    f"{a!r}, fit a formula with {term} in place of {c!r}."
                )
                return


def _directions(columns: Floats) -> Floats:
    """Each column at length 1, or 0 if it is all zeros."""
    scaled = columns / np.maximum(np.abs(columns).max(axis=0), np.finfo(float).tiny)
    unit: Floats = scaled / np.maximum(np.linalg.norm(scaled, axis=0), 0.5)
    return unit
