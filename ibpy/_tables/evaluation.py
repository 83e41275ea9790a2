"""Running formulaic, with its results as matrices and its failures as ibpy's errors."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ibpy._base import Floats, IbpyError, InputError
from ibpy._base.caught import caught_warnings
from ibpy._tables.sizes import check_size

_HINTS = {
    "xor": " For a power, write ** and not ^.",
    "string multiply": " Put a term that gives text in C().",
}


def evaluate(
    terms: Any, frame: pd.DataFrame, context: Mapping[str, Any], failure: str
) -> tuple[Floats, Any]:
    """The matrix for parsed terms or for a fitted spec, and the spec. `failure` opens an error."""
    from formulaic.errors import DataMismatchWarning

    from ibpy._tables.materializer import Materializer

    with explained(failure), caught_warnings(DataMismatchWarning) as mismatches:
        materializer = Materializer(frame, context)
        try:
            built = materializer.get_model_matrix(terms, output="pandas", na_action="ignore")
        finally:
            for term, factor in materializer.factor_cache.items():
                if factor.metadata.kind.value == "categorical":
                    _require_level(term, factor.values.__wrapped__)
        if mismatches:
            raise ValueError(mismatches[0])
        # The materializer is in a reference cycle, which would keep these columns alive.
        materializer.factor_cache.clear()
        materializer.encoded_cache.clear()
        check_size("The design", *built.shape)
        matrix = np.empty(built.shape)
        for j, (_, column) in enumerate(built.items()):
            matrix[:, j] = column.to_numpy().astype(np.float64, casting="same_kind", copy=False)
        return matrix, built.model_spec


@contextmanager
def explained(what: str, advice: str = "") -> Iterator[None]:
    """Turn whatever formulaic or a function in the formula raises into an `InputError`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (IbpyError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error.__cause__, IbpyError | MemoryError):
            raise error.__cause__ from None
        cause = str(error).split("\n")[0].split(". They are being")[0].rstrip(".")
        hint = next((hint for sign, hint in _HINTS.items() if sign in cause), advice)
        raise InputError(f"{what}: {cause}.{hint}") from error


def _require_level(term: str, values: Any) -> None:
    """formulaic would code a row that has no level as one of the reference level."""
    missing = np.count_nonzero(pd.isna(values))
    if missing:
        raise InputError(
            f"The factor {term!r} gives no level to {missing} of {len(values)} rows. Make its "
            "levels cover them, or leave those rows out."
        )
