"""Plain data between R and Python, as bytes in R's own serialization format.

Raw vectors are all that reticulate and rpy2 both pass unchanged, whatever the version of NumPy.
This is the part of ``serialize(x, NULL, xdr = FALSE, version = 2)`` that plain data needs: NULL,
logical, integer, double and character vectors, lists, and their attributes. The layout is in
R Internals, section 1.8.
"""

import numbers
import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import InputError

_SYMBOL, _PAIR, _CHARS, _LOGICAL, _INTEGER, _DOUBLE, _STRING, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_NULL, _REFERENCE = 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_NA_INTEGER = -(2**31)
_INT = struct.Struct("=i")
_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040000, 0x020300)


def from_r(data: bytes | bytearray) -> Any:
    """The Python value of serialized R data.

    Whatever has names becomes a dict, and a vector of length one a scalar. Other numbers become
    arrays, with NaN for NA; other text and lists become lists, with None for NA.
    """
    return _Reader(data).item()


def for_r(value: Any) -> bytearray:
    """`value` as bytes for R's ``unserialize``. A Series is a named vector, a dict a list."""
    return bytearray().join([_HEADER, *_item(value)])


class _Reader:
    def __init__(self, data: bytes | bytearray) -> None:
        self._data = data
        self._at = len(_HEADER)
        self._symbols: list[str] = []

    def item(self) -> Any:
        flags = self._int()
        kind = flags & 0xFF
        if kind == _NULL:
            return None
        if kind == _REFERENCE:
            return self._symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self._symbols.append(self.item())
            return self._symbols[-1]
        if kind == _PAIR:
            tag, value = self.item(), self.item()
            return {tag: value, **(self.item() or {})}
        if kind == _CHARS:
            size = self._int()
            return None if size < 0 else self._array("u1", size).tobytes().decode(errors="replace")
        values = self._vector(kind, self._int())
        attributes = self.item() if flags & _HAS_ATTRIBUTES else {}
        if "dim" in attributes:
            return np.reshape(values, attributes["dim"], order="F")
        if "names" in attributes:
            return _named(attributes["names"], values)
        if kind == _LIST or len(values) != 1:
            return values
        return values[0] if kind == _STRING else values.item()

    def _vector(self, kind: int, size: int) -> Any:
        if kind in (_STRING, _LIST):
            return [self.item() for _ in range(size)]
        if kind == _DOUBLE:
            # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
            doubles = self._array("f8", size)
            return np.where(np.isnan(doubles), np.nan, doubles)
        if kind in (_LOGICAL, _INTEGER):
            codes = self._array("i4", size)
            if (codes == _NA_INTEGER).any():
                return np.where(codes == _NA_INTEGER, np.nan, codes)
            return codes.astype(bool if kind == _LOGICAL else int)
        raise InputError(f"R sent an object of type code {kind}, which is not plain data.")

    def _int(self) -> int:
        self._at += 4
        return int(_INT.unpack_from(self._data, self._at - 4)[0])

    def _array(self, dtype: str, size: int) -> Any:
        values = np.frombuffer(self._data, dtype, size, self._at)
        self._at += values.nbytes
        return values


def _named(names: str | list[str], values: Any) -> dict[str, Any]:
    keys = as_list(names)
    if len(set(keys)) < len(keys) or not all(keys):
        raise InputError(f"Give each value a name of its own, or none a name; these are {keys}.")
    return dict(zip(keys, values if isinstance(values, list) else values.tolist(), strict=True))


def as_list(value: Any) -> list[Any]:
    """A vector from R as a list, though it came as a scalar or as NULL."""
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    return [] if value is None else [value]


def as_column(value: Any) -> Any:
    """A vector from R as an array or a list, though it came as a scalar or with names."""
    if isinstance(value, dict):
        return np.array(list(value.values()))
    if isinstance(value, list | np.ndarray):
        return value
    return [value] if value is None or isinstance(value, str) else np.array([value])


def _item(value: Any) -> Iterator[bytes]:
    if value is None:
        return iter([_INT.pack(_NULL)])
    if isinstance(value, pd.DataFrame):
        columns = [column.to_numpy() for _, column in value.items()]
        rows = np.arange(1, len(value) + 1)
        layout = {"names": list(map(str, value.columns)), "row.names": rows, "class": "data.frame"}
        return _vector(_LIST, columns, layout)
    if isinstance(value, pd.Series):
        return _atomic(value.to_numpy(), {"names": list(map(str, value.index))})
    if isinstance(value, Mapping):
        return _vector(_LIST, list(value.values()), {"names": list(map(str, value))})
    if isinstance(value, list | tuple):
        text = all(isinstance(each, str) for each in value)
        return _vector(_STRING if text else _LIST, value, {})
    if isinstance(value, str | numbers.Real | np.generic | np.ndarray):
        array = np.asarray(value)
        return _atomic(array.ravel("F"), {"dim": np.array(array.shape)} if array.ndim > 1 else {})
    raise TypeError(f"{type(value).__name__} has no plain form in R.")


def _atomic(values: Any, attributes: dict[str, Any]) -> Iterator[bytes]:
    kind = {"b": _LOGICAL, "i": _INTEGER, "u": _INTEGER, "f": _DOUBLE}.get(values.dtype.kind)
    if kind == _INTEGER and values.size and np.abs(values.astype(float)).max() >= 2**31:
        kind = _DOUBLE
    return _vector(kind or _STRING, values, attributes)


def _vector(kind: int, values: Sequence[Any], attributes: dict[str, Any]) -> Iterator[bytes]:
    flags = kind | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes)
    yield _INT.pack(flags) + _INT.pack(len(values))
    if kind == _LIST:
        for each in values:
            yield from _item(each)
    elif kind == _STRING:
        yield from map(_chars, values)
    else:
        yield np.asarray(values, "f8" if kind == _DOUBLE else "i4").tobytes()
    for name, attribute in attributes.items():
        yield _INT.pack(_PAIR | _HAS_TAG) + _INT.pack(_SYMBOL) + _chars(name)
        yield from _item(attribute)
    if attributes:
        yield _INT.pack(_NULL)


def _chars(text: Any) -> bytes:
    if pd.isna(text):
        return _INT.pack(_CHARS) + _INT.pack(-1)
    # R's strings end at a zero byte.
    encoded = str(text).replace("\0", "").encode(errors="replace")
    return _INT.pack(_CHARS | _UTF8) + _INT.pack(len(encoded)) + encoded
