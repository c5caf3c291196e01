"""Finished calls on disk, each named by a digest of all that its answer depends on.

A mounted drive has no reliable locks, and syncs late. So answers go into segments: files that
are written once under a name of their own, renamed into place, and never changed. Runs can
share a folder, and each record has a checksum, so damage costs only the records that it hits.
"""

import functools
import io
import logging
import os
import secrets
import shutil
import sqlite3
import struct
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from ..atomic import replacing
from ..errors import CheckpointError, InputError
from .calls import digest

FORMAT = 2
FORMAT_1_FILE = "pljax-checkpoint.sqlite"
SEGMENTS = "pljax-*.answers"

_MAGIC = b"pljax checkpoint "
_HEADER = _MAGIC + b"%d\n" % FORMAT
_RECORD = struct.Struct("<16s16sQ")
"""The token, the checksum and the length of the .npy bytes that follow."""
_FULL = 2**24
_MOST_SMALL_SEGMENTS = 32
_SOONEST, _LATEST, _SHARE_OF_RUN = 0.25, 30.0, 0.05
"""Seconds between segments: a share of the run so far, within these bounds. A kill loses that much."""


def _upgrade(path: Path, version: int) -> InputError:
    return InputError(f"the checkpoint {path} has format {version}; upgrade pljax to resume it")


def _records(path: Path, content: bytes) -> Iterator[tuple[bytes, slice]]:
    """The sound records, and where their answers lie."""
    version = content[len(_MAGIC) : 40].partition(b"\n")[0]
    if content.startswith(_MAGIC) and version.isdigit() and int(version) > FORMAT:
        raise _upgrade(path, int(version))
    end = len(_HEADER)
    while end + _RECORD.size <= len(content):
        token, checksum, length = _RECORD.unpack_from(content, end)
        place = slice(end + _RECORD.size, end := end + _RECORD.size + length)
        if digest(token, content[place]) == checksum:
            yield token, place


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:  # another run has merged it away, or the drive has lost it
        return b""


class Checkpoint:
    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self._folder = Path(directory)
        self._index: dict[bytes, tuple[Path, slice]] = {}
        self._sizes: dict[Path, int] = {}
        self._waiting: dict[bytes, bytes] = {}
        self._waiting_bytes = 0
        self._content = functools.lru_cache(maxsize=8)(_read)
        self._opened = self._written = time.monotonic()
        with self._explained():
            self._folder.mkdir(parents=True, exist_ok=True)
            if not os.access(self._folder, os.W_OK):
                raise PermissionError("no permission")
            self._look_for_segments()
            self._migrate(self._folder / FORMAT_1_FILE)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CheckpointError(
                f"cannot write the checkpoint {self._folder} ({error}). The disk may be full or the folder not "
                "writable. What it already holds is kept: fix the cause and run the same command to resume"
            ) from error

    def _look_for_segments(self) -> None:
        for path in sorted(set(self._folder.glob(SEGMENTS)) - self._sizes.keys()):
            self._add_segment(path, _read(path))

    def _add_segment(self, path: Path, content: bytes) -> None:
        self._index.update((token, (path, place)) for token, place in _records(path, content))
        self._sizes[path] = len(content)

    def _migrate(self, old: Path) -> None:
        """Copy the answers of format 1, once. SQLite opens only a local copy, and the file itself stays as it is."""
        if not old.is_file() or (mark := digest("format 1", old.stat().st_size, old.stat().st_mtime_ns)) in self._index:
            return
        with tempfile.TemporaryDirectory() as scratch:
            for part in self._folder.glob(FORMAT_1_FILE + "*"):  # with its journal, if a run was killed
                shutil.copyfile(part, Path(scratch, part.name))
            try:
                with closing(sqlite3.connect(Path(scratch, FORMAT_1_FILE))) as database:
                    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > 1:
                        raise _upgrade(old, version)
                    for token, npy, checksum in database.execute("SELECT token, npy, checksum FROM answers"):
                        if token not in self._index and digest(token, npy) == checksum:
                            self._add(token, npy)
            except sqlite3.DatabaseError as error:
                logging.getLogger("pljax").warning(f"{old} is damaged ({error}); what it has lost will be redone.")
        self._add(mark, b"")
        self._flush()

    def _stored(self, token: bytes) -> bytes | None:
        path, place = self._index.get(token, (None, slice(0)))
        content = b"" if path is None else self._content(path)
        return content[place] if content and len(content) >= place.stop else None

    @property
    def is_empty(self) -> bool:
        return not (self._index or self._waiting)

    def get(self, token: bytes) -> np.ndarray | None:
        npy = self._waiting.get(token) or self._stored(token)
        if npy is None and token in self._index:
            lost = self._index[token][0]
            self._index = {key: where for key, where in self._index.items() if where[0] != lost}
            self._look_for_segments()
            npy = self._stored(token)
        return None if npy is None else np.asarray(np.load(io.BytesIO(npy), allow_pickle=False))

    def put(self, answers: Iterable[tuple[bytes, np.ndarray]]) -> None:
        with self._explained():
            for token, answer in answers:
                buffer = io.BytesIO()
                np.save(buffer, answer, allow_pickle=False)
                self._add(token, buffer.getvalue())
            now = time.monotonic()
            if now - self._written >= min(max(_SOONEST, _SHARE_OF_RUN * (now - self._opened)), _LATEST):
                self._flush()
                self._merge_small_segments()

    def mark(self, token: bytes) -> None:
        """Keep a name without an answer."""
        self.put([(token, np.empty(0))])

    def _add(self, token: bytes, npy: bytes) -> None:
        self._waiting[token] = npy
        self._waiting_bytes += len(npy)
        if self._waiting_bytes >= _FULL:
            self._flush()

    def _flush(self) -> None:
        waiting, self._waiting, self._waiting_bytes = self._waiting, {}, 0
        if not waiting:
            return
        content = _HEADER + b"".join(_RECORD.pack(t, digest(t, npy), len(npy)) + npy for t, npy in waiting.items())
        path = self._folder / SEGMENTS.replace("*", secrets.token_hex(8))
        with replacing(path, keeps_a_part=True) as stream:
            stream.write(content)
        self._add_segment(path, content)
        self._written = time.monotonic()

    def _merge_small_segments(self) -> None:
        """Keeps the files few. The old ones go only once their records stand in a new one."""
        small = sorted((path for path, size in self._sizes.items() if size < _FULL // 4), key=self._sizes.__getitem__)
        if len(small) > _MOST_SMALL_SEGMENTS:
            merged = {path: _read(path) for path in small[: 3 * len(small) // 4]}
            for path, content in merged.items():
                for token, place in _records(path, content):
                    self._add(token, content[place])
            self._flush()
            for path, content in merged.items():
                del self._sizes[path]
                with suppress(OSError):  # Windows will not delete a file that another run is reading
                    if content:
                        path.unlink()

    def close(self) -> None:
        with self._explained():
            self._flush()
            self._merge_small_segments()
