"""No kept step is ever lost. Plans are stood in for by small files, but in the last test."""

import json
import pathlib
import random
import shutil
import threading

import pytest
from desks import Desk

import jaxrelease as jr
from jaxrelease.app import routes, tasks
from jaxrelease.app.storage import json_files, marks
from jaxrelease.app.storage.json_files import save_json
from jaxrelease.app.storage.workspace import COPY, FORMAT, PLAN, SCREENS, STATE, Workspace
from jaxrelease.runtime import atomic_writes

FILES = {"jobs.csv": "job,mean\nA,1\n"}
SAVED = pathlib.Path(__file__).parent / "saved"


def show_again(work, progress):
    save_json(work.of_step(work.steps[-1].id, SCREENS), {"format": FORMAT})


def plan_changed(work, step, change, progress):
    """A plan is the names of all the changes that led to it."""
    before = work.of_step(work.steps[-1].id, PLAN).read_text() if work.steps else ""
    (path := work.of_step(step, PLAN)).parent.mkdir(parents=True)
    path.write_text(f"{before}{change['job']};")
    save_json(path.with_name(SCREENS), {"format": FORMAT})
    return change["job"], change


STAND_INS = {
    "read_files": lambda work, progress: save_json(work.reading, {}) or True,
    "plan_first": lambda work, step, _: plan_changed(work, step, {"job": "first"}, _) and (),
    "plan_changed": plan_changed,
    "show_again": show_again,
}


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic_writes, "_PAUSES", ())
    monkeypatch.setattr(atomic_writes.os, "fsync", lambda file: None)
    desk = Desk(tmp_path / "plans", **STAND_INS)
    desk.drop(FILES)
    yield desk
    desk.flow.close()


def made(desk, *names):
    for name in names:
        desk.change(kind="firm", job=name)


def words(desk):
    return [step.words for step in desk.work.steps[1:]]


def test_a_byte_cut_off_the_state_loses_nothing(desk):
    made(desk, "a", "b")
    (path := desk.work.folder / STATE).write_bytes(path.read_bytes()[:-1])
    notices = desk.drop(FILES)["notices"]
    assert words(desk) == ["a", "b"]
    assert "state.json.damaged-1" in notices[0]
    assert path.with_name("state.json.damaged-1").exists()


def test_with_no_state_at_all_the_plans_are_found(desk):
    made(desk, "a", "b")
    for name in STATE, COPY:
        (desk.work.folder / name).write_bytes(b"\0" * 99)
    assert "All 3 saved plans were recovered" in desk.restart()["notices"][0]
    assert desk.work.of_step(desk.step, PLAN).read_text() == "first;a;b;"


def test_a_newer_releases_work_is_left_alone(desk):
    made(desk, "a")
    for path in (paths := [desk.work.folder / name for name in (STATE, COPY)]):
        path.write_text('{"format": 99}')
    assert "newer jaxrelease" in desk.restart()["notices"][0]
    assert [path.read_text() for path in paths] == ['{"format": 99}'] * 2


def test_a_state_that_cannot_be_replaced_refuses_the_change(desk, monkeypatch):
    made(desk, "a", "b")
    replace = pathlib.Path.replace

    def locked(path, target):
        if target.name == STATE:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(pathlib.Path, "replace", locked)
        with pytest.raises(jr.InputError, match=r"could not be saved.*Access is denied"):
            desk.undo()
    desk.restart()
    assert words(desk) == ["a", "b"]
    assert all(map(desk.work.is_whole, desk.work.steps))


@pytest.mark.parametrize("junk", [b"\xff\x00", b'"../.."', b"[]", b'"' + b"x" * 999 + b'"'])
def test_junk_in_the_note_of_the_last_plan(desk, junk):
    made(desk, "a")
    (desk.root / "last.json").write_bytes(junk)
    assert "None of your work is affected" in desk.restart()["notices"][0]
    assert words(desk) == ["a"]


def test_a_folder_that_cannot_be_written_gets_a_plain_message(desk, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(30, "Read-only file system")

    client = routes.create_app(desk.flow, "t").test_client()
    how = {"base_url": "http://127.0.0.1:9", "headers": {"Origin": "http://127.0.0.1:9"}}
    with monkeypatch.context() as patch:
        patch.setattr(pathlib.Path, "mkdir", refuse)
        reply = client.post("/api/example?token=t", json={"name": "shop"}, **how)
        with pytest.raises(jr.InputError, match="cannot keep your work here: Read-only"):
            Desk(tmp_path / "other")
    assert reply.status_code == 422
    assert "cannot keep your work here" in reply.json["faults"][0]


def test_each_action_is_for_one_step_and_can_be_redone(desk):
    made(desk, "a", "b")
    first, a, b = (step.id for step in desk.work.steps)
    desk.flow.undo(b, a)
    with pytest.raises(jr.InputError, match="changed meanwhile"):
        desk.flow.undo(b, a)
    desk.flow.undo(a, first)
    desk.restart()
    with pytest.raises(jr.InputError, match="changed meanwhile"):
        desk.flow.redo(first, b)
    desk.flow.redo(first, a)
    made(desk, "c")
    assert (words(desk), desk.work.undone) == (["a", "c"], ())
    assert not desk.work.of_step(b, "").exists()


def test_ticks_and_a_stale_cancel_while_it_plans(tmp_path):
    go = threading.Event()
    desk = Desk(tmp_path, **STAND_INS | {"plan_changed": lambda *a: go.wait() and plan_changed(*a)})
    desk.drop(FILES)

    def tick(job, field):
        desk.flow.edit_marks(None, lambda work: marks.mark(work, job, field, ""))

    tick("A", "started")
    desk.flow.change(desk.step, {"kind": "progress", "job": "x", "started": ["A"]})
    tick("A", "finished")
    tick("B", "started")
    desk.flow.cancel("an earlier task")
    go.set()
    assert desk.done()["work"]["marks"] == {"A": {"finished": ""}, "B": {"started": ""}}
    assert desk.undo()["work"]["marks"]["A"] == {"started": "", "finished": ""}


def test_corrections_outlive_other_files_and_another_name(desk):
    desk.correct({"job": "Task"}, workweek="mon-fri")
    desk.drop({"mended.csv": "Task,mean\nA,2\n"}, "export")
    assert desk.work.choices.roles == {"mended.csv": "table"}
    recent = desk.drop({"other.csv": "job,mean\nB,2\n"})["recent"]
    assert not desk.work.choices.options
    desk.flow.resume(next(own["key"] for own in recent if own["title"] == "mended.csv"))
    choices = desk.work.choices
    assert (choices.options, choices.columns) == ({"workweek": "mon-fri"}, {"job": "Task"})


class Killed(BaseException):
    """Nothing more is written from then on."""


def damage(rng, desk, folder):
    paths = [desk.root / "last.json", *(folder / name for name in (STATE, STATE, COPY))]
    paths += [folder / "reading.json", *rng.sample(sorted(folder.glob("steps/*/*")), 2)]
    if (path := rng.choice(paths)).exists():
        data, at = path.read_bytes(), rng.randrange(path.stat().st_size or 1)
        flipped = data[:at] + bytes(own ^ 1 for own in data[at : at + 1]) + data[at + 1 :]
        path.write_bytes(rng.choice([data[:at], flipped, rng.randbytes(20)]))
        if rng.random() < 0.2:
            path.unlink()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("seed", range(6))
def test_kills_and_damage_at_random(desk, monkeypatch, seed):
    rng, write, left = random.Random(seed), json_files.replace_or_fail, [float("inf")]

    def until_killed(path, data):
        left[0] -= 1
        if left[0] < 0:
            raise Killed
        write(path, data)

    monkeypatch.setattr(json_files, "replace_or_fail", until_killed)
    made(desk, "start")
    for turn in range(25):
        was, folder, undone = words(desk), desk.work.folder, desk.work.undone
        left[0] = rng.choice([0, 1, 2, 3, 4, 5, 99, 99, 99])
        try:
            if (way := rng.random()) < 0.25 and len(was) > 1:
                wanted = was[:-1]
                desk.flow.undo(desk.step, desk.work.steps[-2].id)
            elif way < 0.45 and undone:
                wanted = [*was, undone[0].words]
                desk.flow.redo(desk.step, undone[0].id)
            else:
                wanted = [*was, f"c{turn}"]
                desk.flow.change(desk.step, {"kind": "firm", "job": wanted[-1]})
        except Killed:
            pass
        desk.flow.close()
        is_confirmed, left[0] = left[0] >= 0 and words(desk) == wanted, float("inf")
        damage(rng, desk, folder)
        desk.restart()
        desk.drop(FILES)
        assert words(desk) in ([wanted] if is_confirmed else [was, wanted])
        assert desk.work.of_step(desk.step, PLAN).read_text() == ";".join(
            ["first", *words(desk), ""]
        )
        desk.work.saved()  # The next damage is then again to one file alone.


@pytest.mark.slow
@pytest.mark.parametrize("cut", [0, 1])
def test_the_first_format_opens_whole(tmp_path, cut):
    root = shutil.copytree(SAVED / "1", tmp_path / "plans")
    (path := next(root.glob(f"*/{STATE}"))).write_bytes(path.read_bytes()[: -cut or None])
    ticked = json.loads(path.with_name("marks.json").read_bytes())
    state = (desk := Desk(root)).restart()
    assert (state["faults"], len(state["notices"])) == ([], cut)
    assert words(desk) == ["New order Q1, for 2 × Tipping cart"]
    assert state["work"]["marks"] == {job: {own: ""} for job, own in ticked.items()}
    assert desk.work.is_example and desk.work.choices.options["now"] == "2031-03-03"
    kept, again = (jr.read(desk.work.of_step(desk.step, name)) for name in (PLAN, tasks.RESCORED))
    assert [job.release for job in again.jobs] == [job.release for job in kept.jobs]
    assert len(desk.screens["week"]["lines"]) == len(kept)
    desk.undo()
    assert "Q1" not in desk.screens["jobs"]["name"]
    assert Workspace.load(desk.work.folder).undone[0].change["name"] == "Q1"
    desk.flow.close()
