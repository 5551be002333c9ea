"""A workflow without a browser, whose worker runs in this process."""

import json
import time

from jaxrelease.app import opening
from jaxrelease.app.storage.workspace import SCREENS
from jaxrelease.app.worker import Ended
from jaxrelease.app.workflow import Workflow


class Here:
    """`instead` may stand in for a task, by its name."""

    def __init__(self, instead):
        self._instead, self._is_alive = instead, True

    def run(self, task, arguments, progress):
        result = self._instead.get(task.__name__, task)(*arguments, progress)
        if not self._is_alive:
            raise Ended
        return result

    def is_alive(self):
        return self._is_alive

    def stop(self):
        self._is_alive = False


class Desk:
    def __init__(self, root, **instead):
        self.root, self.instead = root, instead
        self.flow = Workflow(root, lambda: Here(self.instead))

    def restart(self):
        self.flow.close()
        self.flow = Workflow(self.root, lambda: Here(self.instead))
        self.flow.resume_the_last()
        return self.settled()

    def settled(self):
        while (state := self.flow.state(-1, 0))["busy"]:
            time.sleep(0.002)
        return state

    def done(self):
        state = self.settled()
        assert not state["faults"], state["faults"]
        return state

    @property
    def work(self):
        return self.flow.work

    @property
    def step(self):
        return self.work.steps[-1].id

    @property
    def screens(self):
        return json.loads(self.work.of_step(self.step, SCREENS).read_bytes())

    def drop(self, files, way="new", now=""):
        uploads = [(name, text.encode()) for name, text in files.items()]
        self.flow.open(opening.of_uploads(uploads, self.work, way, now))
        return self.done()

    def correct(self, columns=None, roles=None, **options):
        own = self.work.choices
        form = {"roles": {**own.roles, **(roles or {})}, "options": {**own.options, **options}}
        self.flow.open(opening.with_choices(self.work, form | {"columns": columns or own.columns}))
        return self.done()

    def change(self, keep=True, **change):
        self.flow.change(self.step, change)
        self.done()
        if keep:
            self.flow.keep(self.step)

    def undo(self):
        self.flow.undo(self.step, self.work.steps[-2].id)
        return self.done()
