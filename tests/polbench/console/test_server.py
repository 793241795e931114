"""The server's guards, by plain HTTP. Nothing works the bench here, so no job ever begins."""

import json
import socket
import threading

import pytest

from polbench.console.choices import Choices
from polbench.console.controller import Controller
from polbench.console.server import LONGEST_BODY, Server
from polbench.session.request import Request
from tests.polbench.console.consoles import Client
from tests.support import cli

RUN = {"plan": 0, "serial": "A1", "operator": "Op"}
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def offer():
    return Choices(Request(), [])


@pytest.fixture
def server(offer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Server(Controller(offer, print), 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def client(server):
    return Client(server.url)


def test_it_listens_on_loopback_with_a_token_of_its_own(server):
    with Server(server.controller, 0) as other:
        assert other.token != server.token
    assert len(server.token) >= 32
    assert server.socket.getsockname()[0] == "127.0.0.1"


def test_the_page_may_load_nothing_from_elsewhere(client):
    reply = client.get("")
    assert reply.status == 200
    policy = reply.headers["Content-Security-Policy"]
    sources = {word for rule in policy.split(";") for word in rule.split()[1:]}
    assert sources == {"'none'", "'self'"}
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy


def test_nothing_is_served_or_logged_without_the_token(client, server, capfd):
    token = server.token
    for root in ("/", "//", f"/{token[:-1]}/", f"/{token}x/", "/%C3%BC/", f"/?token={token}&"):
        for name in ("", "state", "main.js"):
            reply = client.request("GET", root + name)
            assert (reply.status, token.encode() in reply.body) == (403, False)
        assert client.request("POST", f"{root}check", "{}", JSON).status == 403
    assert client.state()["busy"] == ""
    assert token not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Host", "bench.invalid:{port}"),
        ("Host", "127.0.0.1"),
        ("Host", "127.0.0.1.invalid:{port}"),
        ("Origin", "http://bench.invalid"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
    ],
)
def test_other_hosts_and_origins_are_refused(client, header, value):
    headers = {header: value.format(port=client.port)}
    assert client.request("GET", f"{client.root}state", headers=headers).status == 403
    assert client.post("start", headers, **RUN).status == 403
    assert client.state()["busy"] == ""


def test_its_own_origin_starts_one_run_and_no_second(client):
    origin = {"Origin": f"http://127.0.0.1:{client.port}"}
    assert [client.post("start", origin, **RUN).status for _ in range(2)] == [200, 409]
    assert client.post("check").status == 409
    assert client.state()["busy"] == "run"


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (None, {**JSON, "Content-Length": str(LONGEST_BODY + 1)}, 413),
        (None, {**JSON, "Content-Length": "-1"}, 411),
        (json.dumps(RUN), {"Content-Type": "text/plain"}, 415),
        ("{", JSON, 400),
        ("7", JSON, 400),
        ("[" * 10_000, JSON, 400),
        (json.dumps(RUN | {"serial": "\ud800"}), JSON, 400),
        (json.dumps(RUN | {"plan": "../plan.toml"}), JSON, 400),
        (json.dumps(RUN | {"bench": "other.toml"}), JSON, 400),
        (json.dumps(RUN | {"plan": -1}), JSON, 409),
        (json.dumps(RUN | {"serial": "  "}), JSON, 409),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_bad_request_starts_nothing(client, body, headers, status):
    assert client.request("POST", f"{client.root}start", body, headers).status == status
    assert client.state()["busy"] == ""


def test_a_get_starts_nothing(client):
    assert client.get("check").status == 404
    assert client.state()["busy"] == ""


def test_the_page_cannot_name_a_path(client, tmp_path):
    (tmp_path / "runs").mkdir()
    (tmp_path / "outside").mkdir()
    for name in ("../outside", "..", str(tmp_path / "outside")):
        for reply in (
            client.post("show", run=name),
            client.post("resume", run=name, repeat="", operator="Op"),
            client.get(f"runs/{name.replace('/', '%2F')}/report.html"),
        ):
            assert (reply.status, reply.body) == (409, b"That run is not in the runs folder.")
    assert client.get("../server.py").status == 404


def test_folders_that_hold_no_run_are_not_listed(client, tmp_path):
    (tmp_path / "runs" / "empty").mkdir(parents=True)
    (tmp_path / "runs" / "broken").mkdir()
    (tmp_path / "runs" / "broken" / "journal.jsonl").write_text("nonsense\n")
    (tmp_path / "runs" / "notes.txt").write_text("")
    assert json.loads(client.get("runs").body) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give either --sim or --bench"),
        (["--bench", "missing.toml"], "missing.toml"),
        (["--sim", "missing.toml"], "missing.toml"),
        (["--sim", "--set", "velocity.nonsense=1"], "nonsense"),
    ],
)
def test_bad_input_is_refused_at_launch(arguments, message):
    result = cli("console", *arguments)
    assert (result.exit_code, message in result.output) == (2, True)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = cli("console", "--sim", "--port", port)
    assert (result.exit_code, f"cannot listen on {port}" in result.output) == (2, True)
