"""A study's records on disk. docs/coverage.md describes the format."""

import hashlib
import io
import json
import os
import re
import time
import uuid
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ibpy._base import InputError
from ibpy._studies.coverage.identity import check_same_study, describe
from ibpy._studies.coverage.plan import Plan
from ibpy._studies.coverage.records import ARRAYS, Message, Records

FORMAT, VERSION = "ibpy-coverage", 1
_MANIFEST = "study.json"
_BATCH = re.compile(r"batch-\d+-([0-9a-f]{16})\.npz")


class Checkpoint:
    """A folder that only ever gains files, each whole or not at all."""

    def __init__(self, folder: "str | os.PathLike[str]") -> None:
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a folder, not {folder!r}.")
        self._folder = Path(folder).expanduser()
        self._manifest = self._read_manifest()
        self._unsaved: list[Records] = []
        self._opened = self._due = time.monotonic()

    @property
    def seed(self) -> int | None:
        """The seed of the study that the folder holds, if it holds one."""
        return int(self._manifest["study"]["seed"]) if self._manifest else None

    def open(self, plan: Plan) -> Records:
        """The records saved so far, once they are known to be this plan's."""
        blank = Records.blank([], len(plan.methods), len(plan.quantities))
        if not self._manifest:
            study = describe(plan)
            self._manifest = {
                "format": FORMAT,
                "version": VERSION,
                "id": _identity(study),
                "study": study,
            }
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                self._write(_MANIFEST, json.dumps(self._manifest, indent=2).encode() + b"\n")
            except OSError as error:
                raise self._refusal(f"cannot be written ({error})") from error
            return blank
        paths = sorted(self._folder.glob("batch-*"))
        parts = [self._read_batch(path) for path in paths]
        saved = Records.joined(parts or [blank])
        difference = check_same_study(plan, self._manifest["study"], saved)
        if difference:
            raise self._refusal(f"belongs to another study: {difference}")
        return saved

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
        text = json.dumps({"id": self._manifest["id"], "messages": records.messages})
        np.savez_compressed(buffer, **arrays, text=np.frombuffer(text.encode(), np.uint8))
        content = buffer.getvalue()
        self._write(f"batch-{records.dataset[0]:08d}-{_digest(content)}.npz", content)
        self._unsaved = []
        now = time.monotonic()
        self._due = now + min((now - self._opened) / 10, 30.0)

    def _read_manifest(self) -> dict[str, Any]:
        path = self._folder / _MANIFEST
        if not path.exists():
            if self._folder.exists() and not self._folder.is_dir():
                raise self._refusal("is a file, not a folder")
            if any(not each.name.startswith(".") for each in self._folder.glob("*")):
                raise self._refusal(f"holds files but no {_MANIFEST}: it is damaged or not a study")
            return {}
        try:
            manifest: dict[str, Any] = json.loads(path.read_bytes())
            kind, version = manifest["format"], manifest["version"]
            intact = kind == FORMAT and (
                version != VERSION or manifest["id"] == _identity(manifest["study"])
            )
        except (OSError, ValueError, KeyError, TypeError):
            intact = False
        if not intact:
            raise self._refusal(f"is damaged: {_MANIFEST} is not as it was written")
        if version != VERSION:
            raise self._refusal(f"has format version {version}, and this ibpy reads {VERSION}")
        return manifest

    def _read_batch(self, path: Path) -> Records:
        try:
            content, named = path.read_bytes(), _BATCH.fullmatch(path.name)
            if named is None or named[1] != _digest(content):
                raise ValueError("its checksum is wrong")
            with np.load(io.BytesIO(content), allow_pickle=False) as stored:
                text = json.loads(stored["text"].tobytes())
                if text["id"] != self._manifest["id"]:
                    raise ValueError("it comes from another study")
                messages = [Message(*each) for each in text["messages"]]
                return Records(**{name: stored[name] for name in ARRAYS}, messages=messages)
        except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
            raise self._refusal(
                f"is damaged: {path.name} cannot be used, since {error}",
                "Delete that file to have its data sets computed again",
            ) from error

    def _write(self, name: str, content: bytes) -> None:
        partial = self._folder / f".partial-{uuid.uuid4().hex}"
        try:
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._folder / name)
        finally:
            partial.unlink(missing_ok=True)

    def _refusal(self, reason: str, advice: str = "Give another folder") -> InputError:
        return InputError(
            f"The checkpoint {self._folder} {reason}. Nothing in it was changed. {advice}."
        )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _identity(study: dict[str, Any]) -> str:
    return _digest(json.dumps(study, sort_keys=True).encode())
