"""Run or resume the scoreboard, save its tables, and write them into docs/accuracy.md."""

import argparse
import fnmatch
import importlib
import pkgutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.accuracy import designs, page
from benchmarks.accuracy.design import DATA_SETS

HERE = Path(__file__).parent


def main() -> None:
    """The command line."""
    families = [each.name for each in pkgutil.iter_modules(designs.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("families", nargs="*", help=f"by default all: {', '.join(families)}")
    parser.add_argument("--designs", default="*", metavar="PATTERN", help="only those that match")
    parser.add_argument("--trial", type=int, metavar="N", help="N data sets; print, save nothing")
    parser.add_argument("--page", action="store_true", help="only write the page")
    parser.add_argument("--workers", type=int, metavar="N")
    options = parser.parse_args()
    modules = {name: importlib.import_module(f"{designs.__name__}.{name}") for name in families}
    for family in [] if options.page else options.families or families:
        path, listed = HERE / "results" / f"{family}.csv", modules[family].DESIGNS
        for design in (each for each in listed if fnmatch.fnmatch(each.name, options.designs)):
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch) if options.trial else HERE / ".checkpoints" / family
                rows = design.measure(folder, options.workers, options.trial or DATA_SETS)
            print(design.name, page.worst(rows).to_string(index=False), sep="\n", flush=True)
            if not options.trial:
                _save(path, rows, [each.name for each in listed])
    if options.page or not (options.trial or options.families):
        paths = {module.TITLE: HERE / "results" / f"{name}.csv" for name, module in modules.items()}
        tables = {title: pd.read_csv(path) for title, path in paths.items() if path.exists()}
        page.write(tables, HERE.parents[1] / "docs")


def _save(path: Path, rows: pd.DataFrame, order: list[str]) -> None:
    parts = dict(list(pd.read_csv(path).groupby("design"))) if path.exists() else {}
    parts[rows["design"].iloc[0]] = rows
    path.parent.mkdir(exist_ok=True)
    pd.concat([parts[name] for name in order if name in parts]).to_csv(path, index=False)


if __name__ == "__main__":
    main()
