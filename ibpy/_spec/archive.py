"""Nested data as a zip file of JSON and NumPy arrays, with no pickle: see docs/saving.md."""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ibpy._tables.saved_terms import Missing, SavedTerms, plain_terms
from ibpy._tables.terms import Terms

MANIFEST = "result.json"


def packed(head: Mapping[str, Any], content: Any) -> bytes:
    """`head` stays as it is, so that any release can read it."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        text = json.dumps({**head, "content": _Writer(archive).item(content, "")})
        archive.writestr(MANIFEST, text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


class _Writer:
    """A JSON object has one key, which says what it holds."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def item(self, value: Any, name: str) -> Any:
        """What is not plain data is held by `name`, the key under which it was found."""
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return [self.item(each, name) for each in value]
        if isinstance(value, tuple):
            return {"tuple": self.item(list(value), name)}
        if isinstance(value, Mapping):
            return {"dict": [[self.item(k, name), self.item(v, str(k))] for k, v in value.items()]}
        if isinstance(value, Terms):
            return {"terms": self.item(plain_terms(value), name)}
        if isinstance(value, pd.DataFrame):
            columns = [self._column(each) for _, each in value.items()]
            return {"frame": [self._index(value.columns), self._index(value.index), columns]}
        if isinstance(value, pd.Series):
            return {"series": [self._column(value), self._index(value.index)]}
        if isinstance(value, pd.Index):
            return self._index(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            path = f"{len(self._archive.filelist)}.npy"
            with self._archive.open(path, "w", force_zip64=True) as file:
                np.lib.format.write_array(file, value, allow_pickle=False)
            return {"array": path}
        return {"missing": name}

    def _index(self, index: "pd.Index[Any]") -> Any:
        levels = [self._column(index.get_level_values(k)) for k in range(index.nlevels)]
        return {"index": [levels, _labels(index.names)]}

    def _column(self, column: Any) -> Any:
        if isinstance(column.dtype, pd.CategoricalDtype):
            factor = pd.Categorical(column)
            return {"factor": [self.item(factor.codes, ""), _labels(factor.categories)]}
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            moments = pd.DatetimeIndex(column)
            return {"zoned": [self._column(moments.tz_convert(None)), str(moments.tz)]}
        values = column.to_numpy()
        return {"labels": _labels(values)} if values.dtype.hasobject else self.item(values, "")


def _labels(values: Any) -> list[Any]:
    """A label that is no number, such as an interval, becomes its text."""
    plain = (each.item() if isinstance(each, np.number | np.bool_) else each for each in values)
    return [v if v is None or isinstance(v, str | int | float) else str(v) for v in plain]


class Reader:
    """`given` holds the user's objects by name. `missing` gathers those that a model lacks."""

    def __init__(self, archive: zipfile.ZipFile, given: Mapping[str, Any]) -> None:
        self._archive, self._given = archive, given
        self.missing: list[str] = []

    def item(self, saved: Any) -> Any:
        if isinstance(saved, list):
            return list(map(self.item, saved))
        if not isinstance(saved, dict):
            return saved
        ((kind, parts),) = saved.items()
        if kind == "terms":  # a formula asks for its own objects, when it needs them
            return SavedTerms.of(Reader(self._archive, self._given).item(parts))
        return getattr(self, f"_read_{kind}")(self.item(parts))

    def _read_array(self, path: str) -> Any:
        return np.lib.format.read_array(io.BytesIO(self._archive.read(path)), allow_pickle=False)

    def _read_missing(self, name: str) -> Any:
        self.missing += [name] * (name not in self._given)
        return self._given.get(name, Missing(name=name))

    _read_tuple, _read_dict = tuple, dict

    def _read_labels(self, labels: list[Any]) -> Any:
        return np.array(labels, object)

    def _read_factor(self, parts: list[Any]) -> Any:
        return pd.Categorical.from_codes(parts[0], pd.Index(parts[1], dtype=object))

    def _read_zoned(self, parts: list[Any]) -> Any:
        return pd.DatetimeIndex(parts[0], tz="UTC").tz_convert(parts[1])

    def _read_index(self, parts: list[Any]) -> Any:
        levels, names = parts
        if len(levels) > 1:
            return pd.MultiIndex.from_arrays(levels, names=names)
        return pd.Index(levels[0], name=names[0])

    def _read_series(self, parts: list[Any]) -> Any:
        return pd.Series(*parts)

    def _read_frame(self, parts: list[Any]) -> pd.DataFrame:
        names, index, columns = parts
        return pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)
