import json

from jaxrelease.app import reading, tasks
from jaxrelease.app.choices import Choices
from jaxrelease.app.storage.workspace import SCREENS, Step, Workspace

TABLE = b"""job,mean,sd,setup_time,run_time,quantity,due,holding_cost,tardiness_cost,resorce
Gate,2,,,,,20,1,9,Saw
Post,,,1,,2,20,1,9,Saw
Rail,,,1,0.5,2,20,1,9,Saw
"""


def progress(stage, done):
    pass


def test_after_a_change_no_warning_names_a_table_of_ours(tmp_path):
    work = Workspace.create(
        tmp_path / "work", "jobs.csv", {"files/jobs.csv": TABLE}, Choices({"jobs.csv": "table"}, {})
    )
    assert reading.read_files(work, progress)
    title, blank = json.loads(work.reading.read_bytes())["warnings"]
    assert title.startswith('jobs.csv, row 1: column "resorce"')
    assert blank.startswith("jobs.csv, row 3, run_time: this is blank")

    tasks.plan_first(work, "first", progress)
    work = work.saved(steps=(Step("first", "", None, True),))
    tasks.plan_changed(work, "next", {"kind": "duration", "job": "Gate", "duration": "3"}, progress)
    warnings = json.loads(work.of_step("next", SCREENS).read_bytes())["orders"]["warnings"]
    assert warnings[0] == blank.removeprefix("jobs.csv, row 3, ")
    assert not any("resorce" in line for line in warnings)
