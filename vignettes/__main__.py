"""Check the vignettes, run their studies, or render their pages."""

import argparse
import sys
from pathlib import Path

import ibpy
from vignettes.replication import runner, subsamples, tables, timings

HERE = Path(__file__).parent


def main(arguments: list[str] | None = None) -> None:
    """The command line."""
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        if options.quick:
            from vignettes.replication.quick import check

            check(HERE)
        elif options.render is not None:
            from vignettes.replication.render import render

            render(HERE, options.render)
        elif options.agreement:
            from vignettes.replication.agreement import measure

            measure(options.results, options.checkpoints, options.workers)
        elif options.timings:
            timings.measure(options.results)
        elif options.subsamples:
            for study in subsamples.studies():
                runner.run(study, options.results, options.checkpoints, options.workers)
        elif options.list:
            for study in runner.chosen([]):
                print(f"{study.name:45} {study.n_simulations:6} x {study.n_resamples}")
        else:
            sizes = options.n_simulations, options.n_resamples
            for study in runner.chosen(options.run, *sizes, options.smncensreg):
                runner.run(study, options.results, options.checkpoints, options.workers)
    except ibpy.IbpyError as error:
        sys.exit(f"{parser.prog}: {error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m vignettes", description=__doc__)
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--quick", action="store_true", help="try every study and script, and write nothing")
    add("--run", nargs="*", metavar="PATTERN", help="run or resume the studies, or those matching")
    add("--list", action="store_true", help="name the studies and their scales")
    add("--agreement", action="store_true", help="compare the native MLE with SMNCensReg itself")
    add("--subsamples", action="store_true", help="repeat one study on other rows of the design")
    add("--timings", action="store_true", help="time the methods that the paper times")
    add("--render", nargs="*", metavar="PAGE", help="make the pages from the result tables")
    add = parser.add_argument_group("options of the studies").add_argument
    add("--smncensreg", action="store_true", help="run the censored baselines through that package")
    add("--n-simulations", type=int, metavar="N", help="data sets, in place of a study's own")
    add("--n-resamples", type=int, metavar="B", help="draws, in place of a study's own")
    add("--workers", type=int, metavar="N", help="processes (default: every core)")
    add("--results", type=Path, default=tables.FOLDER, metavar="FOLDER", help="for the tables")
    add("--checkpoints", type=Path, default=HERE / ".checkpoints", metavar="FOLDER")
    return parser


if __name__ == "__main__":
    main()
