"""Calling a function in a fresh interpreter, for what it leaves on disk."""

import contextlib
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any


def call(function: Callable[..., object], *arguments: Any) -> None:
    """Wait until it is over. Any failure is silent, so the caller must be able to do without."""
    if not sys.executable or getattr(sys, "frozen", False):
        return
    # The import path is this process's own, and Ctrl-C is for this process to answer.
    with (
        contextlib.suppress(OSError, pickle.PicklingError),
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as child,
    ):
        assert child.stdin
        pickle.dump((function, arguments), child.stdin)
        child.stdin.flush()
        child.wait()


def _end_with_parent() -> None:
    """The pipe closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _serve() -> None:
    gc.disable()  # The process is too brief to gain by collecting, or by an orderly exit.
    function, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    function(*arguments)
    os._exit(0)


if __name__ == "__main__":
    _serve()
