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
from .linked import Link
from .opening import as_newer_export
from .routes import OVERHEAD, create_app
from .storage.workspace import usual_root
from .worker import Worker
from .workflow import Workflow

#: Each open tab holds one, while it waits for news.
_THREADS = 16


def serve(link: Link, port: int, browser: bool, prepare: Callable[[], None]) -> None:
    """Until the process is ended. `prepare` sets up the process that plans."""
    first = link.first() if link.title else None
    root, token = usual_root(), secrets.token_urlsafe(24)
    workflow = Workflow(root, functools.partial(Worker, prepare, tasks.warm))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server: Any = waitress.create_server(
            create_app(workflow, token, link),
            host=HOST,
            port=port,
            threads=_THREADS,
            max_request_body_size=MAX_BYTES + OVERHEAD,
        )
    except OSError as error:
        raise InputError(f"--port {port}: {error.strerror}. Choose another, or none.") from None
    if first is None or (link.is_live and not link.kept):
        workflow.resume_the_last()
    if first:
        # A link's tables are never twice the same, so they would not lead back to the work on them.
        work = workflow.work
        workflow.open(as_newer_export(first, work) if work and work.title == first.title else first)
    address = f"http://{HOST}:{server.effective_port}/?token={token}"
    print(f"jaxrelease is at {address}", f"Your changes are kept in {root}", sep="\n")
    print("Press Ctrl-C to stop.", flush=True)
    if browser:
        threading.Thread(target=_show, args=(address,), daemon=True).start()
    server.run()


def _show(address: str) -> None:
    with contextlib.suppress(webbrowser.Error):
        webbrowser.open(address)
