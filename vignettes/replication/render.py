"""Run each script as a notebook, and write it out as a Markdown page with its figures."""

import base64
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ibpy

from .scripts import scripts

_HIDDEN = "remove-input"
"""The tag of a cell whose output is on the page, and whose code is not."""
_SETUP = "import matplotlib.pyplot as plt; plt.close(plt.figure()); plt.rc('figure', dpi=200)"
_ENVIRONMENT = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "TQDM_DISABLE": "1"}


def render(folder: Path, names: list[str]) -> None:
    """Write ``pages/<name>.md`` for these scripts of `folder`, or for all."""
    chosen = scripts(folder, names)
    try:
        import ipykernel  # noqa: F401
        import jupytext
        from nbclient import NotebookClient
        from nbformat.v4 import new_code_cell
    except ImportError as error:
        raise ibpy.MissingDependencyError(
            "Rendering needs Jupyter's tools. Install them with: "
            "pip install jupytext nbclient ipykernel"
        ) from error
    for script in chosen:
        notebook = jupytext.read(script)
        notebook.cells.insert(0, new_code_cell(_SETUP, metadata={"tags": [_HIDDEN]}))
        where = {"metadata": {"path": folder}}
        client = NotebookClient(notebook, timeout=None, resources=where, coalesce_streams=True)
        client.execute(env={**os.environ, **_ENVIRONMENT})
        print(write_page(notebook, script), flush=True)


def write_page(notebook: Any, script: Path) -> Path:
    """Replace the page of `script`, and its figures, with this executed notebook."""
    pages, images = script.parent / "pages", {}
    blocks = [block for cell in notebook["cells"] for block in _blocks(cell, script.stem, images)]
    blocks.append(
        f"---\n\nMade from [`{script.name}`](../{script.name}) by "
        f"`python -m vignettes --render {script.stem}`. [All vignettes](../README.md)."
    )
    (pages / "figures").mkdir(parents=True, exist_ok=True)
    for old in pages.glob(f"figures/{script.stem}-*.png"):
        old.unlink()
    for name, png in images.items():
        _save_small(png, pages / name)
    page = pages / f"{script.stem}.md"
    page.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    return page


def _blocks(cell: Any, stem: str, images: dict[str, bytes]) -> Iterator[str]:
    """A cell's Markdown. Its figure, named by the cell's ``figure``, joins `images`."""
    metadata = cell["metadata"]
    if cell["cell_type"] == "markdown":
        yield _relinked(cell["source"])
        return
    if _HIDDEN not in metadata.get("tags", ()):
        yield f"```python\n{cell['source']}\n```"
    for output in cell["outputs"]:
        data = output.get("data", {})
        if output.get("name") == "stderr":  # a warning names local paths, and is for the author
            print(output["text"], end="", file=sys.stderr)
        elif "image/png" in data:
            name = f"figures/{stem}-{metadata['figure']}.png"
            images[name] = base64.b64decode(data["image/png"])
            yield f"![{metadata['alt']}]({name})"
        elif "text/markdown" in data:
            yield _relinked(data["text/markdown"])
        else:
            yield f"```text\n{(output.get('text') or data['text/plain']).rstrip()}\n```"


def _relinked(markdown: str) -> str:
    """A script's links start from its own folder, and its page is one below."""
    return markdown.replace("](../", "](../../").replace("](pages/", "](")


def _save_small(png: bytes, path: Path) -> None:
    """A palette makes a chart a third of the size."""
    from PIL import Image

    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    image.save(path, optimize=True)
