"""A server on loopback that stands before a real Odoo, or replays what that once answered.

python tests/tables/links/replaying.py FOLDER   record anew, from the Odoo installed there
"""

import contextlib
import datetime
import gzip
import http.client
import http.server
import json
import os
import sys
import threading
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from unittest import mock

import servers

import jaxrelease as jr
from jaxrelease.tables.links import linking
from jaxrelease.tables.links.odoo import clock
from jaxrelease.tables.links.odoo.connection.address import KEY, parse
from jaxrelease.tables.links.odoo.connection.client import Client

RECORDED = Path(__file__).with_name("recorded.json.gz")
#: What the recording has in place of the real keys.
GOOD, WEAK, WRONG = "good-key-0123", "weak-key-0123", "wrong-key-0123"
_PASSED_ON = "Authorization", "X-Odoo-Database", "Content-Type"
#: Faults: the request is lost; its reply is lost; half of that is; or no reply comes.
LOST, UNANSWERED, HALF, SILENT = "lost", "unanswered", "half", "silent"


class _Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        headers = {name: self.headers[name] for name in _PASSED_ON if name in self.headers}
        relay = self.server
        relay.paths.append(self.path)
        if (fault := relay.fault(self.path)) == SILENT:
            relay.is_over.wait()
        if fault in (LOST, SILENT):
            return
        is_own = isinstance(fault, tuple)
        status, text, *more = fault if is_own else relay.answer(self.path, headers, body)
        if fault != UNANSWERED:
            self.send_response(status)
            for name, value in [("Content-Length", len(data := text.encode())), *more]:
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(data[: len(data) // 2] if fault == HALF else data)


class Relay(http.server.ThreadingHTTPServer):
    """`fault` may give one of those above for a request's path, or a status, a text and headers."""

    def __init__(self, odoo=None, replies=None):
        super().__init__((servers.HOST, 0), _Handler)
        self.odoo, self.replies = odoo, defaultdict(list, replies or {})
        self.paths, self.fault, self.is_over = [], lambda path: None, threading.Event()
        self.address = f"odoo+http://{servers.HOST}:{self.server_port}/{servers.DATABASE}"
        self._asked = Counter()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.is_over.set()
        self.shutdown()
        self.server_close()

    def fail(self, ending, *faults):
        """The next requests whose path ends so."""
        left = list(faults)
        self.fault = lambda path: left.pop(0) if left and path.endswith(ending) else None

    def _real(self, path, headers, body):
        def keyed(text):
            return text.replace(GOOD, self.odoo.key).replace(WEAK, self.odoo.weak_key)

        with contextlib.closing(http.client.HTTPConnection(servers.HOST, self.odoo.port)) as own:
            own.request(
                "POST", path, keyed(body).encode(), {n: keyed(v) for n, v in headers.items()}
            )
            reply = own.getresponse()
            return reply.status, _without_traceback(reply.read().decode())

    def answer(self, path, headers, body):
        """The same request gets its replies in turn, and then the last again."""
        own = self.replies[request := json.dumps([path, headers, body])]
        if self.odoo:
            own.append(self._real(path, headers, body))
        self._asked[request] += 1
        unknown = 500, json.dumps({"message": f"This was never recorded: {body}"})
        return own[min(self._asked[request], len(own)) - 1] if own else unknown


def _without_traceback(text):
    """It has the paths of the machine that Odoo ran on."""
    if text.startswith('{"name"') and "debug" in (error := json.loads(text)):
        return json.dumps(error | {"debug": ""})
    return text


def recording():
    return json.loads(gzip.decompress(RECORDED.read_bytes()))


def _reading(relay):
    for key, address in (
        *((GOOD, relay.address + end) for end in ("", "?api=xmlrpc", "-gone")),
        *((key, relay.address + end) for key in (WEAK, WRONG) for end in ("", "?api=xmlrpc")),
    ):
        login = {"JAXRELEASE_ODOO_LOGIN": "stores" if key == WEAK else "admin"}
        with mock.patch.dict(os.environ, {KEY: key} | login), contextlib.suppress(jr.InputError):
            Client(parse(address)).has("repair.order")
            jr.read(address)


def record(odoo):
    """Reading, with each key and protocol; and then one plan, pushed twice."""
    warnings.simplefilter("ignore", jr.PlanningWarning)
    now, os.environ[KEY] = datetime.datetime.now(datetime.UTC), GOOD
    with Relay(odoo) as reading, Relay(odoo) as pushing, mock.patch.object(clock, "present") as at:
        at.return_value = now
        _reading(reading)
        plan = jr.optimize(jr.read(reading.address), paths=200).to_dict()
        for _ in range(2):
            linking.prepare_push(plan, pushing.address).apply()
    whole = {"now": now.isoformat(), "plan": plan}
    whole |= {"reading": reading.replies, "pushing": pushing.replies}
    RECORDED.write_bytes(gzip.compress(json.dumps(whole).encode(), mtime=0))


if __name__ == "__main__":
    with servers.odoo(sys.argv[1]) as own:
        record(own)
