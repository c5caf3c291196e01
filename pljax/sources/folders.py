"""The members of a batch. Files are read when their turn comes, and where the tasks run."""

import functools
import hashlib
import io
import json
import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..data.histogram import Histogram, Records, from_plain, to_plain
from ..data.settings import Coarsening
from ..engine.calls import Call, Recipe, digest
from ..engine.hardware import Hardware
from ..errors import InputError
from ..readers.files import read_named
from ..readers.groups import Groups, group_name, key_parts
from ..readers.options import ReadOptions
from ..release import __version__
from .frames import Group
from .objects import as_recorded


class Source(ABC):
    """A data set that must still be parsed. It is pickled to reach a cluster's workers."""

    path: str

    @abstractmethod
    def load(self) -> Histogram: ...

    @abstractmethod
    def size(self) -> int:
        """About how many bytes there are to parse."""

    @abstractmethod
    def fingerprint(self) -> bytes | None:
        """A digest of all that ``load`` depends on, or None if that cannot be known."""


def _packed(data: Histogram) -> bytes:
    """A line of JSON, and then the arrays as they lie in memory."""
    records = data.records._asdict() if data.records else {}
    named = {"values": data.values, "counts": data.counts, **{f"records {k}": x for k, x in records.items()}}
    arrays = {name: x for name, x in named.items() if x is not None}
    plain = to_plain(replace(data, values=data.values[:0], counts=data.counts[:0], records=None))
    heading = {"plain": plain, "arrays": [(name, x.dtype.str, len(x)) for name, x in arrays.items()]}
    return b"".join([json.dumps(heading).encode(), b"\n", *(x.tobytes() for x in arrays.values())])


def _unpacked(heading: dict[str, Any], body: bytes) -> Histogram:
    stream = io.BytesIO(body)
    arrays = {name: np.frombuffer(stream.read(8 * size), kind) for name, kind, size in heading["arrays"]}
    values, counts = arrays.pop("values"), arrays.pop("counts")
    records = Records(**{name.removeprefix("records "): x for name, x in arrays.items()}) if arrays else None
    return replace(from_plain(heading["plain"]), values=values, counts=counts, records=records)


def _parse(sources: Sequence[Source], _: Hardware) -> list[np.ndarray]:
    """An answer is bytes: a packed histogram, or the text of an error in JSON."""
    answers = []
    for source in sources:
        try:
            answers.append(_packed(source.load()))
        except InputError as error:
            answers.append(json.dumps(str(error)).encode())
    return [np.frombuffer(answer, dtype=np.uint8) for answer in answers]


def _parsing(source: Source) -> Call[np.ndarray]:
    fingerprint = functools.cache(source.fingerprint)

    def entries(answer: np.ndarray) -> list[tuple[bytes, np.ndarray]]:
        """Neither an error is kept, nor the reading of a file that changed meanwhile."""
        token = fingerprint()
        return [(token, answer)] if token and answer[0] == ord("{") and source.fingerprint() == token else []

    return Call(_parse, source, 1e-3 + 1e-7 * source.size(), token=fingerprint, entries=entries)


def size_of(dataset: Any) -> int:
    """About how many values a member of a batch holds."""
    if isinstance(dataset, str | os.PathLike):
        dataset = FileSource(os.fspath(dataset), ReadOptions())
    if isinstance(dataset, Source):
        return dataset.size() // 4
    if isinstance(dataset, Histogram):
        return len((dataset.records or dataset).values)
    column = dataset[0] if isinstance(dataset, tuple) and len(dataset) in (1, 2) else dataset
    try:
        return len(column)
    except TypeError:
        return 1


def load(dataset: Any, real: bool, how: Coarsening, weights: Any = None) -> Recipe[Histogram]:
    """A member of a batch: whatever ``fit`` takes, a (values, counts) pair, or a ``Source``."""
    if isinstance(dataset, Group):
        dataset, weights = dataset.afresh(weights)
    if isinstance(dataset, Source):
        (answer,) = yield [_parsing(dataset)]
        line, _, body = answer.tobytes().partition(b"\n")
        if isinstance(heading := json.loads(line), str):
            raise InputError(heading)
        dataset = replace(_unpacked(heading, body), name=dataset.path)
    if isinstance(dataset, tuple) and len(dataset) == 2 and hasattr(dataset[0], "__len__"):
        return as_recorded(dataset[0], dataset[1], real, how, weights)
    return as_recorded(dataset, None, real, how, weights)


_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")

READINGS_VERSION = 8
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
    merged.covariates, parts = {}, {}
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
        parts.update({names[key]: key_parts(key, groups.by) for key in groups})
        for column, cells in groups.covariates.items():
            merged.covariates.setdefault(column, {}).update({names[key]: cell for key, cell in cells.items()})
    unknown = dict.fromkeys(name for own in parts.values() for name in own)
    merged.parts = {key: unknown | parts.get(key, {}) for key in merged}
    return merged
