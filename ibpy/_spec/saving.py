"""The file of a saved result."""

import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ibpy._base import IbpyError, InputError
from ibpy._base.files import write_whole
from ibpy._base.version import __version__
from ibpy._inference import Outcome
from ibpy._spec.archive import MANIFEST, Reader, packed
from ibpy._spec.spec import Spec
from ibpy._spec.state import plain_state

KIND, FORMAT = "ibpy result", 1


def as_path(path: object, action: str) -> Path:
    """The user's path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{action} takes a path, not {type(path).__name__}.")
    return Path(path).expanduser()


def write_result(path: object, spec: Spec, outcome: Outcome) -> None:
    """The numbers of a fit, and the record of its model."""
    place, record = as_path(path, "save"), spec.record()
    if place.is_dir() or not place.parent.is_dir():
        fault = "is a folder" if place.is_dir() else "is in a folder that does not exist"
        raise InputError(f"The result cannot be saved: {place} {fault}.")
    inputs = record.get("inputs", {}) | record.get("python", {})
    content = {"names": list(outcome.names), "index": outcome.index, **plain_state(spec, outcome)}
    content["model"] = {"kind": spec.kind, "inputs": inputs}
    head = {"kind": KIND, "format": FORMAT, "written_by": __version__}
    write_whole(place, packed(head, content))


def read_result(place: Path, functions: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """What `write_result` wrote, and the names of the model's objects that `functions` lacks."""
    with zipfile.ZipFile(place) as archive:
        saved = json.loads(archive.read(MANIFEST))
        if saved["kind"] == KIND and saved["format"] > FORMAT:
            raise InputError(
                f"{place} has format {saved['format']}, from ibpy {saved.get('written_by')}. This "
                f"release reads up to format {FORMAT}: update ibpy."
            )
        reader = Reader(archive, functions)
        return reader.item(saved["content"]), reader.missing


@contextmanager
def as_damage(place: Path) -> Iterator[None]:
    """Whatever a file's content makes go wrong is an error about that file."""
    try:
        yield
    except (IbpyError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise InputError(
            f"{place} is damaged, or is not a result that ibpy saved ({error})."
        ) from error
