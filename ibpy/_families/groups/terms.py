"""Random terms, and their covariances as standard deviations and correlations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._tables.design import Design
from ibpy._tables.new_rows import FittedRows
from ibpy._tables.terms import Terms

INTERCEPT = "Intercept"
WIDEST = 6
"""Most correlated columns in a term, as in blocks.pxi."""


@dataclass(frozen=True, eq=False)
class RandomTerm:
    """Each group, a level of `factor`, has its own correlated coefficients for `design`'s columns.

    `codes` numbers each row's group, and `labels` names the groups. `source` reads the columns of
    new rows, of which this term takes those named in `design`.
    """

    factor: str
    codes: Any
    labels: tuple[str, ...]
    design: Design
    source: FittedRows

    @classmethod
    def of(
        cls,
        factor: str,
        codes: Any,
        labels: Sequence[str],
        matrix: Floats,
        columns: tuple[str, ...],
        terms: Terms | None = None,
    ) -> "RandomTerm":
        """Check the groups, and keep those that have rows."""
        used, codes = np.unique(codes, return_inverse=True)
        if len(used) == 1:
            raise InputError(
                f"{factor!r} has one group only, {labels[used[0]]!r}, in the rows used. The "
                "variation between groups needs at least two. For one, use CensoredRegression."
            )
        if not columns:
            raise InputError(f"A random term of {factor!r} has no columns. Write (1 | {factor}).")
        if len(matrix) <= len(columns):
            raise InputError(f"Too few rows: {len(matrix)}, for {len(columns)} random columns.")
        design, n = Design.of(matrix, columns), len(codes)
        limits = np.broadcast_to(-np.inf, n), np.broadcast_to(np.inf, n)
        source = FittedRows(design, terms, *limits, {}, pd.RangeIndex(n), np.ones(n, bool))
        return cls(factor, codes, tuple(labels[i] for i in used), design, source)

    @property
    def width(self) -> int:
        return len(self.design.columns)

    @property
    def is_intercept(self) -> bool:
        return self.width == 1 and bool(np.all(self.design.matrix == 1))

    @property
    def names(self) -> tuple[str, ...]:
        """Of its standard deviations, and then of its correlations."""
        factor, columns = self.factor, self.design.columns
        sds = [f"sd[{factor}]" if c == INTERCEPT else f"sd[{factor}: {c}]" for c in columns]
        pairs = zip(*np.triu_indices(self.width, 1), strict=True)
        return (*sds, *(f"cor[{factor}: {columns[i]}, {columns[j]}]" for i, j in pairs))

    def uncorrelated(self) -> list["RandomTerm"]:
        """A term for each column."""
        matrix, columns = self.design.matrix, self.design.columns
        parts = [Design.of(matrix[:, [j]], (name,)) for j, name in enumerate(columns)]
        return [replace(self, design=part) for part in parts]

    def within(self, keep: Any) -> "RandomTerm":
        """The term for some of its rows."""
        matrix, columns = self.design.matrix[keep], self.design.columns
        kept = RandomTerm.of(self.factor, self.codes[keep], self.labels, matrix, columns)
        return replace(kept, source=self.source)


def group_codes(columns: Sequence["pd.Series[Any]"]) -> tuple[Any, list[str]]:
    """A code for each combination of labels, in their order, and its name such as ``a:1``."""
    codes, names = zip(*map(_factorized, columns), strict=True)
    if len(columns) == 1:
        return codes[0], names[0]
    cells, joint = np.unique(np.column_stack(codes), axis=0, return_inverse=True)
    labels = [":".join(own[i] for own, i in zip(names, cell, strict=True)) for cell in cells]
    return joint.ravel(), labels


def _factorized(column: "pd.Series[Any]") -> tuple[Any, list[str]]:
    try:
        codes, levels = pd.factorize(column, sort=True)
    except TypeError:  # labels that have no order, or are not hashable
        codes, levels = pd.factorize(column.astype(str), sort=True)
    whole = all(isinstance(each, float) and each.is_integer() for each in levels)
    return codes, [str(int(each) if whole else each) for each in levels]


def spans(terms: Sequence[RandomTerm], first: int = 0) -> list[slice]:
    """Where each term's q(q + 1)/2 numbers lie, in a vector of them all."""
    ends = np.cumsum([first, *(term.width * (term.width + 1) // 2 for term in terms)]).tolist()
    return list(map(slice, ends, ends[1:]))


@cache
def triangle(width: int) -> tuple[Any, Any]:
    """The rows and the columns of a lower triangle's cells."""
    return np.tril_indices(width)


def unpacked(cells: Floats, width: int, symmetric: bool = True) -> Floats:
    """Matrices from the rows of their lower triangles, which lie along the last axis."""
    rows, columns = triangle(width)
    matrices = np.zeros((*cells.shape[:-1], width, width))
    matrices[..., rows, columns] = cells
    if symmetric:
        matrices[..., columns, rows] = cells
    return matrices


def reported(covariances: Floats) -> Floats:
    """The standard deviations and correlations of a stack of matrices, cut to their ranges."""
    width = covariances.shape[-1]
    sds = np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), 0))
    if width == 1:
        return np.asarray(sds)
    # Beside a variance of 0, a correlation is its limit on the way there: the covariance's sign.
    products = np.maximum(sds[:, :, None] * sds[:, None], np.abs(covariances))
    cors = covariances / np.maximum(products, np.finfo(float).tiny)
    if width > 2:
        cors[:, range(width), range(width)] = 1
        values, vectors = np.linalg.eigh(cors)
        roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]
        roots /= np.linalg.norm(roots, axis=2, keepdims=True)
        cors = np.clip(roots @ roots.swapaxes(1, 2), -1, 1)
    return np.column_stack([sds, cors[(slice(None), *np.triu_indices(width, 1))]])


def covariance_of(values: Floats, width: int) -> Floats:
    """The inverse of `reported`, along the last axis."""
    sds, cors = values[..., :width], np.ones((*values.shape[:-1], width, width))
    rows, columns = np.triu_indices(width, 1)
    cors[..., rows, columns] = cors[..., columns, rows] = values[..., width:]
    return np.asarray(sds[..., None] * cors * sds[..., None, :])


def checked_root(values: Floats, width: int, names: Sequence[str]) -> Floats:
    """A root of the covariance that a user's standard deviations and correlations give."""
    for j, (name, value) in enumerate(zip(names, values, strict=True)):
        if not (0 <= value < np.inf if j < width else -1 <= value <= 1):
            allowed = "be finite and at least 0" if j < width else "lie between -1 and 1"
            raise InputError(f"{name} must {allowed}, not {value:g}.")
    if width == 1:
        return values[None]
    sizes, vectors = np.linalg.eigh(covariance_of(np.append(np.ones(width), values[width:]), width))
    if sizes[0] < -1e-9:
        raise InputError(
            f"No covariance has the correlations given for {', '.join(names[width:])}."
        )
    return np.asarray(values[:width, None] * (vectors * np.sqrt(sizes.clip(0))) @ vectors.T)
