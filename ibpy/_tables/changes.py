"""How a design moves when one of the original variables does."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ibpy._base import Floats, valid
from ibpy._tables.design import is_indicator
from ibpy._tables.new_rows import FittedRows, Rows
from ibpy._tables.slips import warn_of_products
from ibpy._tables.terms import Terms


class Change(NamedTuple):
    """The design's derivative in a variable, or the design after a change from `baseline`."""

    label: str
    matrix: Floats
    baseline: Floats | None = None


def changes(data: FittedRows, rows: Rows, variables: Any) -> Iterator[Change]:
    """The changes for `variables`, or for every variable if that is None."""
    design, terms = data.design, data.terms
    if terms is None or rows.frame is None:
        varying = {
            name: x for name, x in zip(design.columns, design.matrix.T, strict=True) if np.ptp(x)
        }
        chosen = _chosen(variables, list(varying))
        warn_of_products(varying, chosen)
        for name in chosen:
            j = design.columns.index(name)
            yield _of_column(name, j, rows.matrix, is_indicator(design.matrix[:, j]))
        return
    terms.require_row_wise(design.matrix)
    fitted = terms.frame
    known = [
        name for name in fitted.columns if name in terms.factors or fitted[name].dtype.kind == "f"
    ]
    known = [name for name in known if fitted[name].nunique() > 1] or known
    chosen = _chosen(variables, known)
    numbers = {name: fitted[name].to_numpy(float) for name in known if name not in terms.factors}
    warn_of_products(numbers, chosen)
    for name in chosen:
        if name in terms.factors or is_indicator(fitted[name].to_numpy()):
            yield from _between_levels(terms, rows.frame, name)
        else:
            yield _of_number(terms, rows.frame, rows.matrix, name)


def _chosen(variables: Any, known: Sequence[str]) -> list[str]:
    if variables is None:
        return list(known)
    given = variables if pd.api.types.is_list_like(variables) else [variables]
    return list(dict.fromkeys(valid.choice(name, "variables", known) for name in given))


def _of_column(name: str, j: int, matrix: Floats, discrete: bool) -> Change:
    after = matrix.copy() if discrete else np.zeros_like(matrix)
    after[:, j] = 1
    if not discrete:
        return Change(name, after)
    before = matrix.copy()
    before[:, j] = 0
    return Change(f"{name}: 1 vs 0", after, before)


def _between_levels(terms: Terms, frame: pd.DataFrame, name: str) -> Iterator[Change]:
    """Each level against the reference: the one whose dummies are all 0, or else the first."""
    levels = terms.frame[name].drop_duplicates().sort_values()

    def design(k: int, at: pd.DataFrame) -> Floats:
        return terms.matrix(_with(at, name, levels.array[np.full(len(at), k)]))

    labels = [f"{level:.15g}" if isinstance(level, float) else str(level) for level in levels]
    one_row = terms.frame.iloc[np.zeros(len(levels), int)].reset_index(drop=True)
    coded = terms.matrix(_with(one_row, name, levels.array))
    plain = np.flatnonzero(~coded[:, np.ptp(coded, axis=0) > 0].any(axis=1))
    reference = int(plain[0]) if len(plain) else 0
    baseline = design(reference, frame)
    for k, label in enumerate(labels):
        if k != reference:
            yield Change(f"{name}: {label} vs {labels[reference]}", design(k, frame), baseline)


def _of_number(terms: Terms, frame: pd.DataFrame, matrix: Floats, name: str) -> Change:
    """The derivative, or a change of one unit where the formula has a step in this variable."""
    x, fitted = frame[name].to_numpy(), terms.frame[name].to_numpy()
    spread = float(fitted.std()) or abs(float(fitted[0])) or 1.0
    inside = terms.columns_transforming(name)
    if not inside:
        moved = x + spread
        return Change(
            name, (terms.matrix(_with(frame, name, moved)) - matrix) / (moved - x)[:, None]
        )

    # Steps shrink near 0, for logarithms, and stay within the data, where splines end.
    step = np.maximum(1e-5 * np.clip(np.abs(x), 1e-4 * spread, spread), 1e-14 * np.abs(x))
    low, high = min(x.min(), fitted.min()), max(x.max(), fitted.max())

    def derivative(h: Floats) -> Floats:
        up, down = (
            (np.clip(x + h, low, high), np.clip(x - h, low, high)) if low < high else (x + h, x - h)
        )
        rise = terms.matrix(_with(frame, name, up)) - terms.matrix(_with(frame, name, down))
        slope: Floats = rise / (up - down)[:, None]
        return slope

    fine, coarse = derivative(step), derivative(2 * step)
    settled = np.abs(fine - coarse).sum(axis=0) <= 1e-3 * np.abs(fine).sum(axis=0)
    if settled.all() and not _has_step(terms, name, inside):
        return Change(name, fine)
    return Change(f"{name}: +1", terms.matrix(_with(frame, name, x + 1)), matrix)


def _has_step(terms: Terms, name: str, columns: list[int]) -> bool:
    """Whether a column varies with `name` and yet is flat at every row, as ``I(age > 40)`` is."""
    sample = terms.frame.iloc[:: max(len(terms.frame) // 2000, 1)].reset_index(drop=True)
    x = sample[name].to_numpy()
    # A slight pull towards the middle moves the values off any round threshold.
    start = x + 1e-6 * (x.mean() - x)
    here, near, far = (
        terms.matrix(_with(sample, name, values))[:, columns]
        for values in (start, start + 1e-6 * (x.mean() - x), np.roll(start, len(x) // 2))
    )
    return bool(((here == near).all(axis=0) & (here != far).any(axis=0)).any())


def _with(frame: pd.DataFrame, name: str, values: Any) -> pd.DataFrame:
    changed = frame.copy(deep=False)
    changed[name] = values
    return changed
