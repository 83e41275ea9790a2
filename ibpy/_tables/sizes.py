"""The largest tables that ibpy takes."""

from ibpy._base import InputError

MAX_ROWS = 50_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 250_000_000
"""Most rows × columns in a design: 2 GB."""


def check_size(name: str, rows: int, columns: int = 1, advice: str = "") -> None:
    """Refuse a table that is too large, before it is copied."""
    for count, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells (rows × columns)"),
    ):
        if count > limit:
            raise InputError(f"{name} has {count:,} {unit}; the limit is {limit:,}.{advice}")
