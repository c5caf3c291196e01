"""The files of a batch, as data sets that are read when their turn comes."""

import hashlib
import io
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..data.histogram import Histogram
from ..engine.calls import digest
from ..errors import InputError
from ..readers.files import read_named
from ..readers.groups import Groups, group_name
from ..readers.options import ReadOptions
from ..release import __version__
from .deferred import Source

_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")

READINGS_VERSION = 7
"""Raise this when a file may be read otherwise, so that checkpoints do not keep the old reading."""


@dataclass(frozen=True)
class FileSource(Source):
    path: str
    options: ReadOptions
    content: bytes | None = None
    """The file itself, where its path cannot be opened again."""
    failure: str | None = None

    def load(self) -> Histogram:
        data = self.read()
        assert isinstance(data, Histogram)
        return data

    def read(self) -> Histogram | Groups:
        if self.failure is not None:
            raise InputError(self.failure)
        return read_named(self.path if self.content is None else io.BytesIO(self.content), self.path, self.options)

    def size(self) -> int:
        try:
            return os.path.getsize(self.path) if self.content is None else len(self.content)
        except OSError:
            return 0

    def fingerprint(self) -> bytes | None:
        try:
            with open(self.path, "rb") if self.content is None else io.BytesIO(self.content) as stream:
                content = hashlib.file_digest(stream, "sha256").digest()
        except OSError:
            return None
        return digest("read", READINGS_VERSION, __version__, self.path.replace("\\", "/"), self.options, content)

    def held(self) -> "FileSource":
        """The same source with its bytes in memory."""
        if self.content is not None or self.failure is not None:
            return self
        try:
            return replace(self, content=sys.stdin.buffer.read() if self.path == "-" else Path(self.path).read_bytes())
        except OSError as error:
            return replace(self, failure=f"cannot be read: {error.strerror}")

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets the bytes, so a cluster needs no shared file system."""
        return vars(self.held())


def _walk(folder: str, skipped: set[str]) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=refuse):
        for names in (folders, files):
            visible = (name for name in names if not name.startswith((".", "~$")) and name.lower() not in _SYSTEM_FILES)
            names[:] = sorted(name for name in visible if os.path.abspath(os.path.join(parent, name)) not in skipped)
        yield from (os.path.join(parent, name) for name in files)


def sources(paths: Iterable[str], options: ReadOptions, outputs: Iterable[str]) -> dict[str, FileSource]:
    """Named files, and those under named folders, less hidden ones and the run's own outputs."""
    skipped = {os.path.abspath(path) for path in outputs}
    found = {}
    for path in paths:
        files = list(_walk(path, skipped)) if os.path.isdir(path) else [path]
        if not files:
            raise InputError(f"{path}: the folder holds no files")
        for file in files:
            source = FileSource(file, options)
            found[file] = source if file != "-" and os.path.isfile(file) else source.held()
    return found


def grouped(files: dict[str, FileSource]) -> dict[Any, Any]:
    """The groups of all files. With several files, a key starts with its file, and a bad file fails alone."""
    merged: Any = Groups()
    merged.covariates = {}
    for path, source in files.items():
        try:
            groups = source.read()
        except InputError as error:
            if len(files) == 1:
                raise InputError(f"{path}: {error}") from error.__cause__
            merged[path] = replace(source, failure=str(error))
            continue
        assert isinstance(groups, Groups)
        if len(files) == 1:
            return groups
        names = {key: f"{path}: {group_name(key)}" for key in groups}
        merged.update({names[key]: data for key, data in groups.items()})
        for column, cells in groups.covariates.items():
            merged.covariates.setdefault(column, {}).update({names[key]: cell for key, cell in cells.items()})
    return merged
