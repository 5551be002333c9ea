"""Running a distributed command in a child process.

When a peer is lost, JAX's runtime aborts the process with a native stack trace, and no handler can
step in. It also prints to standard output. So the work is done in a child whose native output goes
to a log, and its parent turns an abort into a plain message.
"""

import os
import subprocess
import sys
import tempfile
import threading

from ..runtime import atomic_writes
from . import process

_CHILD = "JAXRELEASE_SUPERVISED"
#: The exit codes of a command that ended in its own way: success, bad input and Ctrl-C.
_ORDERLY = (0, 2, 130)


def in_child() -> bool:
    """Whether this is the child. If so, connect Python's own output to the user again."""
    if _CHILD not in os.environ:
        return False
    out, err, lifeline = map(int, os.environ.pop(_CHILD).split())
    sys.stdout, sys.stderr = (os.fdopen(fd, "w", 1) for fd in (out, err))
    process.set_encodings()

    def end_with_parent() -> None:
        os.read(lifeline, 1)
        atomic_writes.abandon()
        os._exit(1)

    def log_and_end(kind: type[BaseException], error: BaseException, trace: object) -> None:
        os.write(2, f"\n{kind.__name__}: {error}\n".encode(errors="replace"))
        os._exit(1)  # An orderly exit would wait for the lost peer.

    sys.excepthook = log_and_end
    threading.Thread(target=end_with_parent, daemon=True).start()
    return True


def supervise(arguments: list[str], process_id: int, timeout: int) -> int:
    """Run the command again as a child, and return the exit code to end with."""
    shared = os.dup(1), os.dup(2), os.pipe()[0]
    with tempfile.TemporaryFile() as log:
        code = subprocess.run(
            [sys.executable, "-m", "jaxrelease", *arguments],
            env=os.environ | {_CHILD: " ".join(map(str, shared))},
            pass_fds=shared,
            stdout=log,
            stderr=log,
            check=False,
        ).returncode
        if code in _ORDERLY:
            return code
        log.seek(0)
        lines = log.read().decode(errors="replace").splitlines()
    causes = [
        line.partition("] ")[2] or line for line in lines if line[:1] == "F" or "Error:" in line
    ]
    print(
        f"error: process {process_id} stopped: a peer was lost, or did not answer within "
        f"{timeout} s. No partial file is left. Check the other hosts, then start all again.",
        *(f"JAX said: {cause[:300]}" for cause in causes[-1:]),
        sep="\n",
        file=sys.stderr,
    )
    return 1
