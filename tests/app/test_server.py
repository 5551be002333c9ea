"""Who may ask, and what a request can reach. The server is our own, on the loopback address."""

import http.client
import json
import os
import socket

import pytest

import jaxrelease as jr
from experiments.page.driving import Server
from jaxrelease.app import choices, opening, routes
from jaxrelease.runtime import file_access

BAD = b"job,mean,due\nA,soon,2031-03-20\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(folder := tmp_path_factory.mktemp("work")) as server:
        server.folder = folder
        yield server


def ask(server, path, body=None, **headers):
    usual = {"Host": server.host, "Cookie": f"jaxrelease-{server.port}={server.token}"}
    if body is not None:
        usual |= {"Origin": server.origin, "Content-Type": "application/json"}
        body = body if isinstance(body, bytes) else json.dumps(body)
    headers = usual | {name.replace("_", "-"): text for name, text in headers.items()}
    connection = http.client.HTTPConnection("127.0.0.1", int(server.port), timeout=60)
    sent = {name: text for name, text in headers.items() if text is not None}
    connection.request("GET" if body is None else "POST", path, body, sent)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def upload(server, name, data):
    head = f'--x\r\nContent-Disposition: form-data; name="files"; filename="{name}"\r\n\r\n'
    body = head.encode() + data + b"\r\n--x--\r\n"
    return ask(server, "/api/upload", body, Content_Type="multipart/form-data; boundary=x")[0]


def faults(server):
    state = {"version": -1, "busy": True}
    while state["busy"]:
        state = json.loads(ask(server, f"/api/state?since={state['version']}")[1])
    return " ".join(own["text"] for own in json.loads(ask(server, "/api/reading")[1])["faults"])


@pytest.mark.parametrize("path", ["/", "/static/main.js", "/api/state", "/api/forms"])
def test_every_request_needs_the_token_and_our_host(server, path):
    assert ask(server, path)[0] == 200
    assert ask(server, path, Cookie=None)[0] == 403
    assert ask(server, f"{path}?token=é".replace("é", "%C3%A9"), Cookie=None)[0] == 403
    assert ask(server, path, Cookie=f"jaxrelease-{server.port}=wrong")[0] == 403
    assert ask(server, path, Host=f"shop.invalid:{server.port}")[0] == 403
    assert ask(server, path, Origin="http://shop.invalid")[0] == 403


def test_a_command_needs_our_own_origin(server):
    assert ask(server, "/api/cancel", {})[0] == 204
    for origin in None, "null", "http://127.0.0.1:1", f"https://{server.host}":
        assert ask(server, "/api/cancel", {}, Origin=origin)[0] == 403


def test_the_address_sets_a_cookie_that_scripts_cannot_read(server):
    status, _, headers = ask(server, f"/?token={server.token}", Cookie=None)
    assert (status, headers["Location"]) == (302, "/")
    assert {"HttpOnly", "SameSite=Strict"} <= set(headers["Set-Cookie"].split("; "))
    assert "script-src 'self'" in headers["Content-Security-Policy"]


def test_an_upload_stays_in_its_folder_and_under_the_limit(server):
    assert upload(server, "../../../out.csv", BAD) == 204
    assert faults(server).startswith("out.csv, row 2")
    assert [path.parent.name for path in server.folder.parent.rglob("out.csv")] == ["files"]
    assert ask(server, "/api/upload", b"", Content_Length=str(10**9))[0] == 413
    assert ask(server, "/api/choices", b"{}".ljust(routes.OVERHEAD + 1))[0] == 413


def test_neither_a_field_nor_a_table_can_name_a_file(server, table):
    secret = table("Private line\nPrivate line\n", "private.txt")
    with pytest.raises(jr.InputError, match="Private"):
        jr.read(table(BAD), holidays=secret)
    stored = f"job,mean,due,plan_settings\nA,1,2031-03-20,jaxrelease 2; holidays={secret}\n"
    upload(server, "jobs.csv", stored.encode())
    assert "not one of the files that were opened" in faults(server)
    upload(server, "jobs.csv", BAD)
    form = {"roles": {"jobs.csv": "table"}, "columns": {}}
    ask(server, "/api/choices", form | {"options": {"holidays": str(secret)}})
    assert "not one of the files that were opened" in faults(server)
    assert ask(server, "/api/choices", form | {"options": {"history": str(secret)}})[0] == 422
    assert (
        ask(server, "/api/choices", form | {"options": {}, "roles": {str(secret): "table"}})[0]
        == 422
    )
    assert ask(server, "/api/example", {"name": "../cli"})[0] == 422
    assert ask(server, "/api/resume", {"key": ".."})[0] == 422
    for path in "/download/..%2Fstate.json", "/api/screens/..", "/static/..%2Fguard.py":
        assert ask(server, path)[0] == 404


def test_a_resources_holidays_cannot_name_a_file_either(table):
    pools = [{"resource": "M", "holidays": str(table("2031-03-04", "off.txt"))}]
    jobs = [{"job": "A", "resource": "M", "mean": 1, "due": "2031-03-20"}]
    assert jr.read(jobs, resources=pools).source.timetable
    with file_access.only([]), pytest.raises(jr.InputError, match="not one of the files"):
        jr.read(jobs, resources=pools)


@pytest.mark.slow
def test_a_port_or_a_plan_that_is_in_use(server, python, table):
    environment = os.environ | {"JAXRELEASE_WORK": str(server.folder)}
    line = "-m", "jaxrelease", "serve", "--no-browser"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = python(*line, "--port", taken.getsockname()[1], env=environment)
    assert (done.returncode, done.stderr[:13]) == (2, "error: --port")
    upload(server, "busy.csv", BAD)
    assert "open in another" in python(*line, table(BAD, "busy.csv"), env=environment).stderr


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("C:\\plans\\작업 1.csv", "작업 1.csv"),
        ("..", "table"),
        ("a:b<c>.csv ", "a_b_c_.csv"),
        ("nul.csv", "_nul.csv"),
    ],
)
def test_a_files_name_is_made_safe(given, name):
    assert choices.file_name(given) == name


def test_the_commands_options_become_the_forms(table):
    files = {"history": [str(table(BAD, "old.csv"))], "holidays": str(table("", "off.txt"))}
    given = {
        "spread": "25%",
        "ignore_capacity": False,
        "project": ["A", "B"],
        "columns": {"job": "W"},
    }
    own = opening.of_arguments(table(BAD), given | files | {"now": None}).choices
    assert own.source == "jobs.csv"
    assert own.arguments() == given | {"history": ["old.csv"], "holidays": "off.txt"}
