"""A study's records on disk. docs/coverage.md describes the format."""

import io
import json
import os
import re
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ibpy._base import InputError
from ibpy._base.files import write_whole
from ibpy._studies.coverage.identity import describe, design_of
from ibpy._studies.coverage.plan import Plan
from ibpy._studies.coverage.records import ARRAYS, Message, Records
from ibpy._studies.coverage.release import digest, release

FORMAT, VERSION = "ibpy-coverage", 2
MANIFEST = "study.json"
_BATCH = re.compile(r"batch-\d+-([0-9a-f]{16})\.npz")
_ATTEMPT = re.compile(r"attempt-(\d+)")


def attempts_in(folder: "str | os.PathLike[str]") -> tuple[list["Checkpoint"], "Checkpoint"]:
    """The attempts at a study, oldest first, and the place for another.

    The first is the folder itself. A release that cannot continue it makes a subfolder.
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"checkpoint must be the path of a folder, not {folder!r}.")
    first = Checkpoint(Path(folder).expanduser())
    if not first.started:
        return [], first
    names = (_ATTEMPT.fullmatch(path.name) for path in first.folder.iterdir())
    found = {int(name[1]): Checkpoint(first.folder / name[0]) for name in names if name}
    started = {1: first} | {n: each for n, each in sorted(found.items()) if each.started}
    return list(started.values()), Checkpoint(first.folder / f"attempt-{max(started) + 1}")


class Checkpoint:
    """One attempt's records, in a folder that only gains files, each whole or not at all."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._manifest = manifest = self._read_manifest()
        self.started = bool(manifest)
        self.version: int = manifest.get("version", VERSION)
        self.study: dict[str, Any] = manifest.get("study", {})
        # Version 1 has none of these.
        self.title: str = manifest.get("title", self.study.get("model"))
        self.design: dict[str, Any] | None = manifest.get("design")
        self.begun_by: str | None = manifest.get("release")
        self._unsaved: list[Records] = []
        self._opened = self._due = time.monotonic()

    def start(self, plan: Plan) -> None:
        """Make the folder and its manifest."""
        about = {
            "format": FORMAT,
            "version": VERSION,
            "release": release(),
            "title": plan.title,
            "study": describe(plan),
            "design": design_of(plan),
        }
        self._manifest = {"id": _identity(about), **about}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_whole(
                self.folder / MANIFEST, json.dumps(self._manifest, indent=2).encode() + b"\n"
            )
        except OSError as error:
            raise self.refusal(f"cannot be written ({error})") from error

    def read(self) -> tuple[Records, set[str | None]]:
        """The records saved so far, and the releases that have written here."""
        blank = Records.blank([], len(self.study["methods"]), len(self.study["quantities"]))
        batches = [self._read_batch(path) for path in sorted(self.folder.glob("batch-*"))]
        saved = Records.joined([blank, *(records for records, _ in batches)])
        return saved, {self.begun_by, *(writer for _, writer in batches)}

    def add(self, records: Records) -> None:
        """Keep a batch. Writes grow rarer with time, so that a long study makes few files."""
        self._unsaved.append(records)
        if time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        """Write what has not been written."""
        if not self._unsaved:
            return
        records, buffer = Records.joined(self._unsaved), io.BytesIO()
        arrays = {name: getattr(records, name) for name in ARRAYS}
        about = {"id": self._manifest["id"], "release": release(), "messages": records.messages}
        text = json.dumps(about)
        np.savez_compressed(buffer, **arrays, text=np.frombuffer(text.encode(), np.uint8))
        content = buffer.getvalue()
        write_whole(self.folder / f"batch-{records.dataset[0]:08d}-{digest(content)}.npz", content)
        self._unsaved = []
        now = time.monotonic()
        self._due = now + min((now - self._opened) / 10, 30.0)

    def _read_manifest(self) -> dict[str, Any]:
        path = self.folder / MANIFEST
        if not path.exists():
            if self.folder.exists() and not self.folder.is_dir():
                raise self.refusal("is a file, not a folder")
            if any(not each.name.startswith(".") for each in self.folder.glob("*")):
                raise self.refusal(f"holds files but no {MANIFEST}: it is damaged or not a study")
            return {}
        try:
            manifest: dict[str, Any] = json.loads(path.read_bytes())
            kind, version = manifest["format"], manifest["version"]
            intact = kind == FORMAT and (version > VERSION or manifest["id"] == _identity(manifest))
        except (OSError, ValueError, KeyError, TypeError):
            intact = False
        if not intact:
            raise self.refusal(f"is damaged: {MANIFEST} is not as it was written")
        if version > VERSION:
            raise self.refusal(
                f"has format version {version}, and this ibpy reads up to {VERSION}", "Upgrade ibpy"
            )
        return manifest

    def _read_batch(self, path: Path) -> tuple[Records, str | None]:
        try:
            content, named = path.read_bytes(), _BATCH.fullmatch(path.name)
            if named is None or named[1] != digest(content):
                raise ValueError("its checksum is wrong")
            with np.load(io.BytesIO(content), allow_pickle=False) as stored:
                text = json.loads(stored["text"].tobytes())
                if text["id"] != self._manifest["id"]:
                    raise ValueError("it comes from another study")
                messages = [Message(*each) for each in text["messages"]]
                arrays = {name: stored[name] for name in ARRAYS}
                return Records(**arrays, messages=messages), text.get("release")
        except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
            raise self.refusal(
                f"is damaged: {path.name} cannot be used, since {error}",
                "Delete that file to have its data sets computed again",
            ) from error

    def refusal(self, reason: str, advice: str = "Give another folder") -> InputError:
        """The error for a folder that cannot be used."""
        return InputError(
            f"The checkpoint {self.folder} {reason}. Nothing in it was changed. {advice}."
        )


def _identity(manifest: dict[str, Any]) -> str:
    rest = {key: value for key, value in manifest.items() if key != "id"}
    covered = manifest["study"] if manifest["version"] == 1 else rest
    return digest(json.dumps(covered, sort_keys=True).encode())
