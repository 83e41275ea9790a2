"""Linear combinations of parameters."""

import ast
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, InputError, suggestion
from ibpy._base.valid import by_name
from ibpy._inference.points import Transform


def contrast_transform(weights: Any, names: tuple[str, ...]) -> Transform:
    """The transform for the `weights` of `Result.contrast`."""
    return linear_transform(*contrasts(weights, names))


def contrasts(weights: Any, names: tuple[str, ...]) -> tuple[tuple[str, ...], Floats, Floats]:
    """Labels, a matrix and values. A contrast is its row times the parameters, less its value."""
    given: list[tuple[object, Any, float]] = []
    for label, row in _rows(weights):
        found: Sequence[tuple[Any, float]]
        found = _parsed(row, names) if isinstance(row, str) else [(row, 0.0)]
        given += [(label if len(found) == 1 else None, own, value) for own, value in found]
    matrix = np.array([by_name(row, names, "A contrast", fill=0.0) for _, row, _ in given])
    if not given or not (np.isfinite(matrix).all() and matrix.any(axis=1).all()):
        raise InputError("A contrast needs finite weights, at least one of them not 0.")
    labels = tuple(
        _label(row, names) + f" {'+' if value < 0 else '-'} {abs(value):g}" * bool(value)
        if label is None
        else str(label)
        for (label, _, value), row in zip(given, matrix, strict=True)
    )
    return labels, matrix, np.array([value for _, _, value in given])


def linear_transform(labels: tuple[str, ...], matrix: Floats, values: Floats) -> Transform:
    """The transform for what `contrasts` gives."""

    def transform(draws: Floats) -> tuple[tuple[str, ...], Floats]:
        # Columns of weight zero stay out, since 0 · ∞ is NaN.
        sums = np.column_stack([draws[:, row != 0] @ row[row != 0] for row in matrix])
        return labels, sums - values

    return transform


def _parsed(text: str, names: tuple[str, ...]) -> list[tuple[Floats, float]]:
    """The weights and the value of each part of ``"a - b, c = 2 * d + 1"``."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    # A name such as C(g)[T.b] is no Python, so each becomes a letter and a number.
    coded = re.sub(
        rf"`({known})`|(?<![\w.])({known})(?![\w.])",
        lambda m: f"Ω{names.index(m[1] or m[2])}",
        text,
    )
    unit = np.eye(len(names) + 1)

    def linear(node: ast.AST) -> Floats:
        match node:
            case ast.Name(name) if re.fullmatch(r"Ω\d+", name):
                return np.asarray(unit[int(name[1:])])
            case ast.Constant(int(number) | float(number)):
                return np.asarray(number * unit[-1])
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, inner):
                return -linear(inner) if isinstance(sign, ast.USub) else linear(inner)
            case ast.BinOp(a, ast.Sub(), b):
                return linear(a) - linear(b)
            case ast.BinOp(a, ast.Add(), b):
                return linear(a) + linear(b)
            case ast.BinOp(a, ast.Mult(), b) if not linear(a)[:-1].any():
                return np.asarray(linear(a)[-1] * linear(b))
            case ast.BinOp(a, ast.Mult() | ast.Div() as how, b) if not linear(b)[:-1].any():
                return np.asarray(
                    linear(a) * float(linear(b)[-1]) ** (-1 if isinstance(how, ast.Div) else 1)
                )
        raise SyntaxError

    try:
        tree = ast.parse(re.sub("=+", "==", coded).strip() + ",", mode="eval").body
        sides = []
        for part in getattr(tree, "elts", [None]):  # a = b = 0 is two hypotheses
            chain = [part.left, *part.comparators] if isinstance(part, ast.Compare) else [part]
            if not all(isinstance(each, ast.Eq) for each in getattr(part, "ops", ())):
                raise SyntaxError
            rows = list(map(linear, chain))
            sides += [a - b for a, b in pairwise(rows)] or rows
    except (SyntaxError, ZeroDivisionError, IndexError):
        unknown = re.findall(r"(?<![\w.])(?!Ω)[^\W\d]\w*", coded)
        hint = suggestion(unknown[0], names) if unknown else ""
        raise InputError(
            f"{text!r} is not a linear combination of {', '.join(names)}, such as 'a - b' or "
            f"'a = 0, b = 2 * c'.{hint} For other functions, use derive()."
        ) from None
    return [(row[:-1], 0.0 - row[-1]) for row in sides]


def _rows(weights: Any) -> list[tuple[object, Any]]:
    """Pairs of a label, or None, and the weights of one contrast."""
    if isinstance(weights, pd.DataFrame):
        return list(weights.iterrows())
    if isinstance(weights, Mapping) and all(map(_is_row, weights.values())):
        return list(weights.items())
    if isinstance(weights, list | tuple | np.ndarray) and all(map(_is_row, weights)):
        return [(None, row) for row in weights]
    return [(None, weights)]


def _is_row(given: object) -> bool:
    return isinstance(given, str) or pd.api.types.is_list_like(given)


def _label(row: Floats, names: tuple[str, ...]) -> str:
    terms = [
        ("- " if weight < 0 else "+ ") + ("" if abs(weight) == 1 else f"{abs(weight):g}*") + name
        for weight, name in zip(row, names, strict=True)
        if weight
    ]
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else "-" + text[2:]
