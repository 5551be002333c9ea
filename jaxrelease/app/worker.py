"""A process of its own for long work, so that the page stays alive and the work can be ended."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from ..model.errors import InputError

Progress = Callable[[str, float], None]
#: Progress within a stage is passed on no more often than this, in seconds.
_QUIET = 0.2


class Ended(Exception):
    """The process is gone: it was stopped, or it died."""


class Worker:
    """`prepare` sets the process up, and `warm` runs once, as soon as there is nothing to do."""

    def __init__(self, prepare: Callable[[], None], warm: Callable[[], None]) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, prepare, warm), daemon=True)
        self._process.start()
        theirs.close()

    def run(self, task: Callable[..., Any], arguments: tuple[Any, ...], progress: Progress) -> Any:
        """The task takes a function for its progress, after its arguments."""
        try:
            self._pipe.send((task, arguments))
            while (message := self._pipe.recv())[0] == "progress":
                progress(*message[1])
        except (EOFError, OSError):
            raise Ended from None
        if message[0] == "fault":
            raise InputError(message[1])
        return message[1]

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _reporter(pipe: Any) -> Progress:
    last, lock = ("", 0.0), threading.Lock()

    def report(stage: str, done: float) -> None:
        nonlocal last
        with lock:
            if stage != last[0] or time.monotonic() - last[1] > _QUIET:
                last = stage, time.monotonic()
                pipe.send(("progress", (stage, float(done))))

    return report


def _serve(pipe: Any, prepare: Callable[[], None], warm: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    prepare()
    is_warm = False
    while True:
        if not (is_warm or pipe.poll()):
            warm()
            is_warm = True
        try:
            task, arguments = pipe.recv()
        except EOFError:
            return
        pipe.send(_outcome(task, (*arguments, _reporter(pipe))))


def _outcome(task: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[str, Any]:
    try:
        return "done", task(*arguments)
    except InputError as error:
        return "fault", str(error)
    except OSError as error:
        return "fault", f"your saved work cannot be reached: {error.strerror or error}."
    except Exception as error:
        traceback.print_exc()
        return "fault", f"jaxrelease itself failed here ({error!r}). The terminal has the details."
