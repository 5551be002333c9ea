"""Starting the server, on this computer alone."""

import contextlib
import functools
import logging
import secrets
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

import waitress

from ..model.errors import InputError
from ..tables.formats.sheet import MAX_BYTES
from . import tasks
from .guard import HOST
from .opening import Opening
from .routes import OVERHEAD, create_app
from .storage.workspace import usual_root
from .worker import Worker
from .workflow import Workflow

#: Each open tab holds one, while it waits for news.
_THREADS = 16


def serve(opening: Opening | None, port: int, browser: bool, prepare: Callable[[], None]) -> None:
    """Until the process is ended. `prepare` sets up the process that plans."""
    root, token = usual_root(), secrets.token_urlsafe(24)
    workflow = Workflow(root, functools.partial(Worker, prepare, tasks.warm))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server: Any = waitress.create_server(
            create_app(workflow, token),
            host=HOST,
            port=port,
            threads=_THREADS,
            max_request_body_size=MAX_BYTES + OVERHEAD,
        )
    except OSError as error:
        raise InputError(f"--port {port}: {error.strerror}. Choose another, or none.") from None
    if opening:
        workflow.open(opening)
    else:
        workflow.resume_the_last()
    address = f"http://{HOST}:{server.effective_port}/?token={token}"
    print(f"jaxrelease is at {address}", f"Your changes are kept in {root}", sep="\n")
    print("Press Ctrl-C to stop.", flush=True)
    if browser:
        threading.Thread(target=_show, args=(address,), daemon=True).start()
    server.run()


def _show(address: str) -> None:
    with contextlib.suppress(webbrowser.Error):
        webbrowser.open(address)
