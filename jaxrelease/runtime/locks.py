"""Taking turns with another process. The system frees a lock however its holder ends."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ..model.errors import InputError

#: In seconds.
PATIENCE = 900


@contextlib.contextmanager
def held(path: Path, what: str) -> Iterator[None]:
    """`what` names the work that must not be done twice at once."""
    import filelock

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(path).acquire(PATIENCE)
    except filelock.Timeout:
        raise InputError(f"{what} has been under way for over {PATIENCE // 60} minutes.") from None
    except OSError as error:
        raise InputError(f"{path.parent}: cannot write here: {error.strerror or error}.") from None
    with lock:
        yield
