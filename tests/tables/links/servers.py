"""A real PostgreSQL and a real Odoo on loopback, with an invented factory in it.

    python tests/tables/links/servers.py install FOLDER   unpack Debian's Odoo 19 there
    python tests/tables/links/servers.py run FOLDER       start it, and print its address and key

The slow tests use the Odoo in the folder that JAXRELEASE_TEST_ODOO names.
"""

import contextlib
import glob
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HOST, USER, DATABASE, VARIABLE = "127.0.0.1", "odoo", "bench", "JAXRELEASE_TEST_ODOO"
MODULES = "mrp,sale_management,purchase,mrp_subcontracting"
NEEDS = """asn1crypto babel cbor2 chardet cryptography docutils freezegun geoip2 gevent idna jinja2
libsass lxml lxml-html-clean num2words ofxparse openpyxl passlib pillow polib psutil psycopg2-binary
pyopenssl pypdf pyserial python-dateutil python-magic python-stdnum pytz pyusb qrcode reportlab
requests rjsmin vobject werkzeug xlrd xlsxwriter xlwt zeep"""


def _run(*line, **options):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{line[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-4000:]}")
    return done.stdout


def free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def install(folder):
    """From the unstable suite of this machine's own mirror. Nothing is installed on the system."""
    for part in "lists/partial", "cache/archives/partial", "empty":
        (folder / part).mkdir(parents=True, exist_ok=True)
    listed = _run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    keys = "/usr/share/keyrings/debian-archive-keyring.gpg"
    (folder / "list").write_text(f"deb [signed-by={keys}] {listed.split()[0]} unstable main\n")
    (folder / "status").touch()
    places = {"Etc::sourcelist": "list", "Etc::sourceparts": "empty", "State::lists": "lists"}
    places |= {"Cache": "cache", "State::status": "status"}
    own = [f"-oDir::{name}={folder / path}" for name, path in places.items()]
    _run("apt-get", *own, "update")
    _run("apt-get", *own, "download", "odoo-19", cwd=folder)
    _run("dpkg", "-x", next(folder.glob("odoo-19*.deb")), folder / "root")
    _run(sys.executable, "-m", "venv", folder / "venv")
    _run(folder / "venv/bin/pip", "install", *NEEDS.split())


def postgres_programs():
    found = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default="")
    return Path(found).resolve().parent if found else None


@contextlib.contextmanager
def postgres(password=None):
    """Gives its port. PostgreSQL refuses to run as root."""
    programs, port = postgres_programs(), free_port()
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        (secret := Path(folder, "password")).write_text(password or "unused")
        for path in (folder, secret) if user else ():
            shutil.chown(path, user)
        data, how = Path(folder, "data"), {"user": user, "cwd": folder}
        guard = f"--auth={'scram-sha-256' if password else 'trust'}", f"--pwfile={secret}"
        _run(programs / "initdb", data, "-U", USER, "-EUTF8", "--no-sync", *guard, **how)
        settings = f"-p {port} -h {HOST} -k '' -F -c jit=off"
        control = programs / "pg_ctl", "-D", data, "-l", Path(folder, "log")
        _run(*control, "-o", settings, "start", **how)
        try:
            yield port
        finally:
            _run(*control, "-m", "immediate", "stop", **how)


class Odoo(NamedTuple):
    folder: Path
    data: str
    database_port: int
    port: int
    key: str = ""
    #: Of a user who may see stock, but no sales.
    weak_key: str = ""

    @property
    def address(self):
        return f"odoo+http://{HOST}:{self.port}/{DATABASE}"

    def line(self, command, *more):
        program = self.folder / "venv/bin/python", self.folder / "root/usr/bin/odoo", command
        database = f"--db_host={HOST}", f"--db_port={self.database_port}", f"-r{USER}"
        web = f"--http-interface={HOST}", f"--http-port={self.port}", "--max-cron-threads=0"
        own = f"-d{DATABASE}", f"--data-dir={self.data}", "--log-level=error"
        return [*map(str, program), *database, *web, *own, *more]

    @property
    def environment(self):
        return os.environ | {"PYTHONPATH": str(self.folder / "root/usr/lib/python3/dist-packages")}

    def shell(self, code):
        """Runs code with Odoo's `env`, commits, and returns what it printed."""
        whole = f"{code}\nenv.cr.commit()\n"
        return _run(*self.line("shell"), input=whole, env=self.environment)


def _wait_for(server, port):
    while server.poll() is None:
        with contextlib.suppress(OSError), socket.create_connection((HOST, port), 1):
            return
        time.sleep(0.2)
    raise RuntimeError("Odoo did not start.")


@contextlib.contextmanager
def odoo(folder):
    """With the factory of `odoo_factory.py`."""
    with postgres() as database_port, tempfile.TemporaryDirectory() as data:
        own = Odoo(Path(folder).absolute(), data, database_port, free_port())
        first = own.line("server", f"-i{MODULES}", "--no-http", "--stop-after-init")
        _run(*first, env=own.environment)
        key, weak_key = own.shell(Path(__file__).with_name("odoo_factory.py").read_text()).split()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(own.line("server"), env=own.environment, **quiet) as server:
            try:
                _wait_for(server, own.port)
                yield own._replace(key=key, weak_key=weak_key)
            finally:
                server.kill()


def main(command, folder):
    if command == "install":
        return install(Path(folder).absolute())
    with odoo(folder) as own, contextlib.suppress(KeyboardInterrupt):
        print(f"export JAXRELEASE_ODOO_KEY={own.key}\njaxrelease check {own.address}")
        print("In a browser, log in as admin, with the password admin. Ctrl-C stops.", flush=True)
        while True:
            time.sleep(60)


if __name__ == "__main__":
    if sys.argv[1:2] not in (["install"], ["run"]) or len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
