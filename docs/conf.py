"""Sphinx's settings for `make docs`. The sources are the pages that the repository shows."""

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import ibpy

project = html_title = "ibpy"
copyright = "The ibpy developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "vignettes/**.md"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
default_role = "literal"
napoleon_use_ivar = True
html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False

CONTENTS = {
    "Start": "vignettes/README docs/models docs/coming-from docs/results docs/tables docs/r",
    "Models": "docs/regression docs/lifetimes docs/maxima docs/tails docs/groups docs/beta "
    "docs/queue docs/distribution docs/custom",
    "Trust": "docs/method docs/accuracy docs/public-data docs/checking docs/coverage docs/rivals",
    "Reference": "docs/plots docs/api docs/reference docs/speed docs/limits docs/architecture",
}


def _tree(entries: str, *options: str) -> str:
    lines = ["```{toctree}", ":hidden:", *options, *entries.split(), "```"]
    return "\n\n" + "\n".join(lines)


def _complete(app: Any, name: str, source: list[str]) -> None:
    """Add what only the site needs, so that the pages stay plain Markdown."""
    if name == "README":
        source[0] += "".join(_tree(pages, f":caption: {k}") for k, pages in CONTENTS.items())
    elif name == "vignettes/README":
        source[0] += _tree("pages/* results/README", ":glob:")
    elif name == "docs/reference":
        public = [each for each in ibpy.__all__ if not each.startswith("_")]
        for each in public:
            thing = getattr(ibpy, each)
            kind = (
                "class" if isinstance(thing, type) else "function" if callable(thing) else "module"
            )
            members = "   :members:\n" * (kind != "function")
            source[0] += f"\n{each}\n{'-' * len(each)}\n\n.. auto{kind}:: ibpy.{each}\n{members}"


def _formula(writer: Any, node: nodes.Element) -> None:
    """MathML needs no script from elsewhere."""
    block = isinstance(node, nodes.math_block)
    writer.body.append(convert(node.astext(), display="block" if block else "inline"))
    raise nodes.SkipNode


def _index(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_formula, None), (_formula, None))
    app.connect("source-read", _complete)
    app.connect("build-finished", _index)
