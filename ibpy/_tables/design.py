"""A design matrix of full rank, and the change of basis that makes it orthogonal."""

import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibpy._base import Floats, InputError
from ibpy._tables.table import quoted

SINGULAR = 1e-13
"""Columns of length 1 with a singular value below this differ by rounding error alone."""
MAGNITUDES = (1e-100, 1e100)
"""The range for a column's largest value, within which squares and ratios stay finite."""
_BLOCK = 32_768


@dataclass(frozen=True, eq=False)
class Design:
    """``Z = matrix @ whitener`` has ``Z'Z = n·I``. `whitener` is upper triangular."""

    matrix: Floats
    columns: tuple[str, ...]
    whitener: Floats

    @classmethod
    def of(cls, matrix: Floats, columns: tuple[str, ...]) -> "Design":
        """The design that takes over `matrix`, which is finite and has more rows than columns."""
        n = len(matrix)
        root = triangular_root(matrix[rows] for rows in blocks(*matrix.shape))
        for name, size in zip(columns, np.abs(root).max(axis=0) / np.sqrt(n), strict=True):
            if size == 0:
                raise InputError(f"Column {name!r} is constant at 0 in the rows used. Remove it.")
            require_magnitude(size, f"Column {name!r}")
        lengths = np.linalg.norm(root, axis=0)
        unit = root / lengths * np.copysign(1.0, np.diag(root))[:, None]
        if _is_singular(unit):
            raise InputError(_dependence(unit, matrix, columns))
        whitener = np.triu(np.linalg.inv(unit)) * (np.sqrt(n) / lengths)[:, None]
        return cls(matrix, columns, whitener)

    def whitened_blocks(self) -> Iterable[tuple[slice, Floats]]:
        """Runs of rows of ``[Z 0]``. A small design keeps them, for the next response."""
        return self._kept_blocks if self.matrix.size <= _BLOCK else self._new_blocks()

    @cached_property
    def _kept_blocks(self) -> list[tuple[slice, Floats]]:
        return list(self._new_blocks())

    def _new_blocks(self) -> Iterator[tuple[slice, Floats]]:
        padded = np.column_stack([self.whitener, np.zeros(len(self.whitener))])
        return ((rows, self.matrix[rows] @ padded) for rows in blocks(*self.matrix.shape))


def require_rows(count: int, least: int, columns: int, found: str) -> None:
    """Refuse fewer than `least` rows. `found` is a sentence that says which rows were counted."""
    if count < least:
        raise InputError(
            f"{found} A design with {columns} column{'s' * (columns > 1)} needs at least {least}."
        )


def require_magnitude(size: float, name: str) -> None:
    """Refuse values whose squares would overflow or vanish."""
    if not MAGNITUDES[0] <= size <= MAGNITUDES[1]:
        raise InputError(
            f"{name} has values of size {size:.1g}, outside the range {MAGNITUDES[0]:g} to "
            f"{MAGNITUDES[1]:g}. Change its units."
        )


def is_indicator(values: Floats) -> bool:
    """Whether a column holds 0 and 1, and nothing else."""
    return bool(np.all((values == 0) | (values == 1)) and np.ptp(values))


def blocks(n_rows: int, n_columns: int) -> Iterator[slice]:
    """Runs of rows that fit the cache, yet are tall enough for a QR step to pay."""
    step = max(_BLOCK // max(n_columns, 1), 4 * n_columns)
    return (slice(start, start + step) for start in range(0, n_rows, step))


def triangular_root(parts: Iterable[Floats]) -> Floats:
    """R of the QR decomposition of `parts` stacked, holding one part at a time."""
    root = None
    for part in parts:
        if len(part):
            root = np.linalg.qr(part if root is None else np.vstack([root, part]), mode="r")
    assert root is not None
    return np.asarray(root, dtype=np.float64)


def _is_singular(unit: Floats) -> bool:
    return bool(np.linalg.svd(unit, compute_uv=False)[-1] < SINGULAR)


def _dependence(unit: Floats, matrix: Floats, columns: tuple[str, ...]) -> str:
    """Name the first column that the ones before it determine, and those that it needs."""
    last = bisect.bisect(
        range(len(unit)), False, key=lambda j: _is_singular(unit[: j + 1, : j + 1])
    )
    _, sizes, directions = np.linalg.svd(unit[: last + 1, : last + 1])
    weights = np.abs(directions[-1, :last])
    needed = np.flatnonzero(weights >= min(SINGULAR / sizes[-2], weights.max() / 2))
    others = quoted(columns[j] for j in needed)
    if np.ptp(matrix[:, last]) <= 10 * SINGULAR * abs(matrix[0, last]):
        return (
            f"Column {columns[last]!r} is constant in the rows used, so it is collinear with "
            f"{others}. Remove it."
        )
    return (
        f"Column {columns[last]!r} is collinear with {others}: it is a linear combination of them "
        "in the rows used, so the design is rank-deficient. Remove one of these columns."
    )


def least_squares(design: Design, values: Floats) -> Floats:
    """The coefficients of `values`, refined twice for columns far from zero."""
    matrix, whitener = design.matrix, design.whitener
    coefficients = np.zeros(len(whitener))
    for step in range(3):
        left = values - matrix @ coefficients if step else values
        coefficients += whitener @ (whitener.T @ (left @ matrix)) / len(matrix)
    return coefficients
