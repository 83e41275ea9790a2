"""Run the manual's examples, and write what each prints into the text block after it."""

import contextlib
import io
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_EXAMPLE = re.compile(
    r"(?P<skip><!-- not run -->\s*)?^```python\n(?P<code>.*?)^```\n(?:\n```text\n.*?^```\n)?",
    re.MULTILINE | re.DOTALL,
)


def with_outputs(page: str) -> str:
    """The examples of one page share their variables."""
    namespace = {"__name__": "__main__"}

    def run(example: re.Match[str]) -> str:
        if example["skip"]:
            return example[0]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(example["code"], namespace)
        text = "\n".join(line.rstrip() for line in printed.getvalue().splitlines())
        return f"```python\n{example['code']}```\n" + f"\n```text\n{text}\n```\n" * bool(text)

    return _EXAMPLE.sub(run, page)


def chosen(names: list[str]) -> Iterator[Path]:
    return (page for page in PAGES if not names or page.stem in names)


if __name__ == "__main__":
    warnings.simplefilter("default", UserWarning)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for path in chosen(sys.argv[1:]):
            path.write_text(with_outputs(path.read_text("utf-8")), "utf-8")
