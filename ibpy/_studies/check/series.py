"""Read data of any shape as a few named series of numbers."""

from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats

_MOST_SERIES = 6


def as_series(data: Any, name: str = "y") -> dict[str, Floats]:
    """The columns of a narrow table or the parts of a container. More than six are pooled."""
    series = _split(data, name)
    if len(series) > _MOST_SERIES:
        parts = list(series.values())
        means = np.array([part.mean() for part in parts if len(part)])
        return {name: np.concatenate(parts), f"means of the parts of {name}": means}
    return series


def _split(data: Any, name: str) -> dict[str, Floats]:
    if type(data) is np.ndarray and data.ndim == 1 and data.dtype == float:
        return {name: data[np.isfinite(data)]}
    if is_dataclass(data) and not isinstance(data, type):
        data = asdict(data)
    if isinstance(data, Mapping | pd.DataFrame):
        prefix = "" if name == "y" else f"{name}."
        parts = [(f"{prefix}{key}", part) for key, part in data.items()]
    elif isinstance(data, tuple | list) and any(np.iterable(part) for part in data[:_MOST_SERIES]):
        if isinstance(data, list) and (stacked := _numbers(data)) is not None:
            return _columns(stacked, name)
        parts = [(f"{name}[{i}]", part) for i, part in enumerate(data)]
    else:
        values = _numbers(data)
        return {} if values is None else _columns(values, name)
    return {key: one for label, part in parts for key, one in _split(part, label).items()}


def _numbers(data: Any) -> Floats | None:
    try:
        return None if np.iscomplexobj(data) else np.asarray(data, dtype=float)
    except (TypeError, ValueError):
        return None


def _columns(values: Floats, name: str) -> dict[str, Floats]:
    values = values.squeeze()
    if values.ndim < 2 or not values.size:
        series = {name: values.ravel()}
    else:
        table = values.reshape(len(values), -1)
        if table.shape[1] <= _MOST_SERIES:
            series = {f"{name}[:, {j}]": column for j, column in enumerate(table.T)}
        elif len(table) <= _MOST_SERIES:
            series = {f"{name}[{i}]": row for i, row in enumerate(table)}
        else:
            series = {
                name: table.ravel(),
                f"row means of {name}": table.mean(axis=1),
                f"column means of {name}": table.mean(axis=0),
            }
    return {key: one[np.isfinite(one)] for key, one in series.items()}
