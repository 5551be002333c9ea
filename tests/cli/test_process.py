"""The process that the command runs in."""

import io
import socket
import subprocess
import sys

import jax
import pytest

import jaxrelease as jr
from jaxrelease.cli import process
from jaxrelease.cli.cluster import Cluster
from jaxrelease.cli.options import Hosts

INTERRUPTED = """
import gc, signal
from jaxrelease.runtime import atomic_writes
from jaxrelease.cli import process
signal.signal(signal.SIGINT, signal.default_int_handler)
process.prepare()
gc.disable()
gc.callbacks.append(lambda *_: signal.raise_signal(signal.SIGINT))
atomic_writes.replace("plan.csv", lambda scratch: gc.collect())
"""


def test_ctrl_c_inside_a_garbage_collection_callback(python, tmp_path):
    assert python("-c", INTERRUPTED).returncode == 130
    assert not list(tmp_path.iterdir())


def test_a_busy_port_and_the_bind_address(monkeypatch):
    def initialize(*_, coordinator_bind_address, **rest):
        raise LookupError(coordinator_bind_address)

    monkeypatch.setattr(jax.distributed, "initialize", initialize)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        cluster = Cluster(Hosts(True, f"127.0.0.1:{port}", 2, 0))
        with pytest.raises(jr.InputError, match=f"port {port} is busy"):
            cluster.join("")
        monkeypatch.setenv("JAX_COORDINATOR_BIND_ADDRESS", f"127.0.0.2:{port}")
        with pytest.raises(LookupError, match=r"127\.0\.0\.2"):
            cluster.join("")


def test_several_hosts_are_refused_on_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(jr.InputError, match="does not run on Windows"):
        Cluster(Hosts(True, "127.0.0.1:1", 2, 0))


@pytest.mark.parametrize(("chosen", "printed"), [("", "Łódź"), ("cp1252", r"\u0141ód\u017a")])
def test_no_letter_of_a_name_is_lost(monkeypatch, chosen, printed):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    monkeypatch.setattr(sys, "stderr", stream)
    process.set_encodings()
    print("Łódź", end="", flush=True)
    assert stream.buffer.getvalue().decode(chosen or "utf-8") == printed


def test_the_first_ctrl_c_ends_a_search_and_the_second_quits():
    program = (
        "import signal; from jaxrelease.cli import process; "
        "from jaxrelease.runtime import interruption; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); process.prepare()\n"
        "with interruption.allowed():\n"
        "    for _ in range(2):\n"
        "        signal.raise_signal(signal.SIGINT); print(interruption.is_requested(), flush=True)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (130, "True\n")
    assert "best plan so far" in done.stderr
