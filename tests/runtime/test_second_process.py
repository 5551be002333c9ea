import os
import subprocess
import sys
from pathlib import Path

import pytest

from jaxrelease.runtime import second_process


def test_the_call_is_over_when_it_returns(tmp_path):
    second_process.call(Path.write_text, tmp_path / "note", "done")
    assert (tmp_path / "note").read_text() == "done"


def test_a_failure_is_silent(tmp_path, capfd):
    second_process.call(Path.read_text, tmp_path / "missing")
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a named pipe.")
def test_it_ends_with_a_parent_that_is_killed(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    work = (
        f"import time; f = open({str(pipe)!r}, 'w'); time.sleep(120); print(1, file=f, flush=True)"
    )
    source = f"from jaxrelease.runtime.second_process import call; call(exec, {work!r}, {{}})"
    with subprocess.Popen([sys.executable, "-c", source]) as parent, pipe.open() as from_child:
        parent.kill()
        assert from_child.read() == ""
