"""Writes a file whole or not at all. Results, checkpoints and compiled kernels are all written this way."""

import errno
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO


@contextmanager
def replacing(
    path: str | os.PathLike[str], move: Callable[[str, str], None] = os.replace, keeps_a_part: bool = False
) -> Iterator[IO[bytes]]:
    """A new file, which ``move`` puts in the place of ``path`` once it is complete.

    ``keeps_a_part`` is for a file whose beginning is of use by itself, should the disk fill up.
    """
    folder, name = os.path.split(os.path.realpath(path))
    temporary = os.path.join(folder, f".{name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with open(temporary, "xb") as stream:
            yield stream
            stream.flush()
            try:
                os.fsync(stream.fileno())
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # some mounted drives cannot sync
                    raise
        move(temporary, os.path.join(folder, name))
    except OSError:
        if keeps_a_part:
            with suppress(OSError):
                move(temporary, os.path.join(folder, name))
        raise
    finally:
        with suppress(OSError):
            os.unlink(temporary)
