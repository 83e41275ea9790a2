"""Linear combinations of parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError
from ibpy._base.valid import by_name
from ibpy._inference.points import Transform


def contrast_transform(weights: Any, names: tuple[str, ...]) -> Transform:
    """The transform for the `weights` of `Result.contrast`."""
    given = _rows(weights)
    matrix = [by_name(row, names, "A contrast", fill=0.0) for _, row in given]
    if not matrix or not all(np.isfinite(row).all() and row.any() for row in matrix):
        raise InputError("A contrast needs finite weights, at least one of them not 0.")
    labels = tuple(
        _label(row, names) if label is None else str(label)
        for (label, _), row in zip(given, matrix, strict=True)
    )

    def transform(values: Floats) -> tuple[tuple[str, ...], Floats]:
        # Columns of weight zero stay out, since 0 · ∞ is NaN.
        return labels, np.column_stack([values[:, row != 0] @ row[row != 0] for row in matrix])

    return transform


def _rows(weights: Any) -> list[tuple[object, Any]]:
    """Pairs of a label, or None, and the weights of one contrast."""
    if isinstance(weights, pd.DataFrame):
        return list(weights.iterrows())
    if isinstance(weights, Mapping) and all(map(pd.api.types.is_list_like, weights.values())):
        return list(weights.items())
    if isinstance(weights, list | tuple | np.ndarray) and all(
        map(pd.api.types.is_list_like, weights)
    ):
        return [(None, row) for row in weights]
    return [(None, weights)]


def _label(row: Floats, names: tuple[str, ...]) -> str:
    terms = [
        ("- " if weight < 0 else "+ ") + ("" if abs(weight) == 1 else f"{abs(weight):g}*") + name
        for weight, name in zip(row, names, strict=True)
        if weight
    ]
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else "-" + text[2:]
