"""Finished pieces on disk, each named by a digest of all that its answer depends on."""

import io
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import InputError, RunError
from .pieces import digest

FORMAT = 1
FILE_NAME = "pljax-checkpoint.sqlite"


class Checkpoint:
    """A SQLite table. A task's answers are one transaction, so a kill loses only unfinished tasks."""

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self._path = Path(directory) / FILE_NAME
        with self._explained():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            # The rollback journal, unlike WAL, also works on network and mounted drives.
            self._database = sqlite3.connect(self._path, timeout=60, check_same_thread=False)
            self._database.execute("PRAGMA journal_mode = TRUNCATE")
            version = self._database.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT:
                self.close()
                raise InputError(f"the checkpoint {self._path} has format {version}; upgrade pljax to resume it")
            self._database.execute(
                "CREATE TABLE IF NOT EXISTS answers (token BLOB PRIMARY KEY, npy BLOB, checksum BLOB)"
            )
            self._database.execute(f"PRAGMA user_version = {FORMAT}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            raise RunError(
                f"cannot write the checkpoint {self._path} ({error}). The disk may be full or the folder not "
                "writable. What it already holds is kept: fix the cause and run the same command to resume"
            ) from error
        except sqlite3.DatabaseError as error:
            raise RunError(
                f"the checkpoint {self._path} is damaged ({error}): move it away, or name another folder"
            ) from error

    def get(self, token: bytes) -> np.ndarray | None:
        with self._explained():
            found = self._database.execute("SELECT npy, checksum FROM answers WHERE token = ?", (token,)).fetchone()
        if found is None or digest(token, found[0]) != found[1]:
            return None
        return np.asarray(np.load(io.BytesIO(found[0]), allow_pickle=False))

    def put(self, answers: Iterable[tuple[bytes, np.ndarray]]) -> None:
        rows = []
        for token, answer in answers:
            buffer = io.BytesIO()
            np.save(buffer, answer, allow_pickle=False)
            rows.append((token, buffer.getvalue(), digest(token, buffer.getvalue())))
        with self._explained(), self._database:
            self._database.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?, ?)", rows)

    def close(self) -> None:
        self._database.close()
