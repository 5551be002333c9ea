"""What the browser may ask for. No request names a path: files are found by fixed names."""

import mimetypes
from pathlib import Path
from typing import Any

import flask
from werkzeug.exceptions import RequestEntityTooLarge

from .. import examples
from ..model.errors import InputError
from ..tables.formats.sheet import MAX_BYTES
from . import guard, opening, tasks
from .choices import FIELDS, ROLES, file_name, texts
from .linked import Link
from .storage import marks as ticks
from .storage.workspace import ADVICE, EXAMPLE, PLAN, SCREENS, Workspace
from .workflow import Workflow

#: A request may be this much larger than its files, and no larger if it has none.
OVERHEAD = 4_000_000
TOO_LARGE = f"these files are beyond the limit of {MAX_BYTES // 10**6} MB."
#: A request for news waits so many seconds for some. Each holds a thread meanwhile.
_PATIENCE = 2
_NO_CONTENT = "", 204
page = flask.Blueprint("page", __name__)


def create_app(workflow: Workflow, token: str, link: Link | None = None) -> flask.Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows may know it as plain text.
    app = flask.Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=OVERHEAD, WORKFLOW=workflow, LINK=link or Link())
    guard.protect(app, token)
    app.register_blueprint(page)
    return app


def _workflow() -> Workflow:
    return flask.current_app.config["WORKFLOW"]


def _link() -> Link:
    return flask.current_app.config["LINK"]


def _work() -> Workspace:
    return _workflow().work or flask.abort(404)


def _form() -> dict[str, Any]:
    form = flask.request.get_json()
    return form if isinstance(form, dict) else flask.abort(400)


def _texts(*names: str) -> list[str]:
    return [str(_form().get(name)) for name in names]


def _file(path: Path, **how: Any) -> flask.Response:
    return flask.send_file(path, **how) if path.exists() else flask.abort(404)


@page.app_errorhandler(InputError)
def refuse(error: InputError) -> Any:
    return {"faults": str(error).splitlines()}, 422


@page.app_errorhandler(OSError)
def refuse_for_the_disk(error: OSError) -> Any:
    return {"faults": [f"your saved work cannot be reached: {error.strerror or error}."]}, 422


@page.app_errorhandler(RequestEntityTooLarge)
def refuse_size(_: Exception) -> Any:
    return {"faults": [TOO_LARGE]}, 413


@page.get("/")
def index() -> Any:
    return flask.current_app.send_static_file("index.html")


@page.get("/api/forms")
def forms() -> Any:
    return {
        "fields": [{"name": name, **field._asdict()} for name, field in FIELDS.items()],
        "roles": list(ROLES.items()),
        "examples": list(examples.ABOUT.items()),
        "limit": {"bytes": MAX_BYTES, "words": TOO_LARGE},
        "link": _link().about(),
    }


@page.get("/api/state")
def state() -> Any:
    return _workflow().state(flask.request.args.get("since", -1, int), _PATIENCE)


@page.get("/api/reading")
def reading() -> Any:
    return _file(_work().reading)


@page.get("/api/screens/<step>")
def screens(step: str) -> Any:
    work = _work()
    known = [own.id for own in work.steps if own.id == step] or flask.abort(404)
    return _file(work.of_step(known[0], SCREENS))


@page.get("/download/<name>")
def download(name: str) -> Any:
    if name not in tasks.DOWNLOADS or not (work := _work()).steps:
        flask.abort(404)
    stem = file_name(work.title.removeprefix(EXAMPLE).partition(".")[0])
    path = work.of_step(work.steps[-1].id, name)
    if name == PLAN and path.with_name(tasks.RESCORED).exists():
        path = path.with_name(tasks.RESCORED)
    return _file(path, as_attachment=True, download_name=f"{stem}-{name}")


@page.get("/api/marks")
def marks() -> Any:
    """Each job's state alone. The times and pieces are in /api/state."""
    records = ticks.marks_of(_work()).items()
    return {job: "finished" if "finished" in own else "started" for job, own in records}


@page.post("/api/marks")
def replace_marks() -> Any:
    given = texts(_form(), "marks")
    _workflow().edit_marks(None, lambda work: ticks.replace_marks(work, given))
    return _NO_CONTENT


@page.post("/api/mark")
def mark() -> Any:
    key, job, field = _texts("key", "job", "field")
    text = None if _form().get("text") is None else str(_form()["text"])
    _workflow().edit_marks(key, lambda work: ticks.mark(work, job, field, text))
    return _NO_CONTENT


@page.get("/api/advice")
def advice() -> Any:
    steps = (work := _work()).steps or flask.abort(404)
    return _file(work.of_step(steps[-1].id, ADVICE))


@page.post("/api/cancel")
def cancel() -> Any:
    _workflow().cancel(_form().get("task"))
    return _NO_CONTENT


@page.post("/api/upload")
def upload() -> Any:
    flask.request.max_content_length = MAX_BYTES + OVERHEAD
    files = [(file.filename or "", file.read()) for file in flask.request.files.getlist("files")]
    if sum(len(data) for _, data in files) > MAX_BYTES:
        raise RequestEntityTooLarge
    form = flask.request.form
    way = form.get("way", opening.ADD if "add" in form else None)
    _workflow().open(opening.of_uploads(files, _workflow().work, way, form.get("now", "")))
    return _NO_CONTENT


@page.post("/api/example")
def example() -> Any:
    _workflow().open(opening.of_example(*_texts("name")))
    return _NO_CONTENT


@page.post("/api/refresh")
def refresh() -> Any:
    _workflow().open(_link().refreshed(_workflow().work))
    return _NO_CONTENT


@page.post("/api/changes")
def changes() -> Any:
    return _link().changes(_work(), *_texts("step"))


@page.post("/api/send")
def send() -> Any:
    return _link().send(_work(), *_texts("token"))


@page.post("/api/review")
def review() -> Any:
    return _link().review()


@page.post("/api/choices")
def choices() -> Any:
    _workflow().open(opening.with_choices(_work(), _form()))
    return _NO_CONTENT


@page.post("/api/change")
def change() -> Any:
    if not isinstance(own := _form().get("change"), dict) or not own:
        flask.abort(400)
    _workflow().change(str(_form().get("step")), own)
    return _NO_CONTENT


#: The workflow's commands that take only texts, and their names in a request.
_COMMANDS = {
    "resume": ("key",),
    "forget": ("key",),
    "carry_on": (),
    "dismiss": (),
    "advise": ("step",),
    "redo": ("step", "again"),
    "keep": ("step",),
    "undo": ("step", "back_to"),
    "export": ("step", "name"),
}


@page.post("/api/<name>")
def command(name: str) -> Any:
    if name not in _COMMANDS:
        flask.abort(404)
    getattr(_workflow(), name)(*_texts(*_COMMANDS[name]))
    return _NO_CONTENT
