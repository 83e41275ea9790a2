"""Fit public data sets beside R, and print how far the estimates and the lengths are apart.

    python -m benchmarks.public_data [family ...]

The gap is the largest distance between an estimate and R's, in R's standard errors. The ratios are
the lengths of the 95% intervals over those of R's Wald intervals.
"""

import importlib
import pkgutil
import sys

import ibpy
from benchmarks import sweep

_ROW = (
    "| {data} | {rows:,} | {gap:.2f} | `{in}` | {shortest:.2f}–{longest:.2f} | {unmatched} | "
    "{notes} |"
)


def report(family: str) -> None:
    """Print a family's table as Markdown."""
    print(f"\n### {family}\n\n| Data | Rows | Gap | In | Lengths | Unmatched | Notes |")
    print("|---|---:|---:|---|---:|---:|---:|")
    for entry in importlib.import_module(f"{sweep.__name__}.{family}").ENTRIES:
        try:
            print(_ROW.format_map(entry.measure()), flush=True)
        except ibpy.IbpyError as error:
            print(f"| {entry.name} | {' '.join(str(error).split())} |", flush=True)


if __name__ == "__main__":
    listed = [each.name for each in pkgutil.iter_modules(sweep.__path__) if each.name != "entry"]
    for name in sys.argv[1:] or listed:
        report(name)
