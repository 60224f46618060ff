"""The guards, against the server that the test starts on loopback."""

import http.client
import json
import time
from contextlib import closing

import psutil
import pytest

DEMO = b'{"job": "demo"}\n'


def sent(server, method, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
    given = {"Authorization": f"Bearer {server.token}", **headers}
    connection.request(
        method, path, body, {k.replace("_", "-"): v for k, v in given.items() if v is not None}
    )
    return connection


def status(server, *arguments, **headers):
    with closing(sent(server, *arguments, **headers)) as connection:
        return connection.getresponse().status


@pytest.mark.parametrize(
    "headers",
    [
        {"Authorization": None},
        {"Authorization": "Bearer wrong"},
        {"Authorization": "Bearer é"},
        {"Host": "other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_only_the_page_that_was_opened_is_answered(server, headers):
    assert status(server, "GET", "/") == 200
    assert status(server, "GET", "/", **headers) == 403
    assert status(server, "POST", "/job", DEMO, **headers) == 403


def test_only_the_apps_own_files_are_served_and_none_is_cached(server):
    assert status(server, "GET", "/static/server.py") == status(server, "GET", "/static/../server.py") == 404
    with closing(sent(server, "GET", "/")) as connection:
        headers = connection.getresponse().headers
    assert headers["Cache-Control"] == "no-store"
    assert "default-src 'none'; script-src 'self';" in headers["Content-Security-Policy"]


def test_it_listens_on_loopback_alone(server):
    listening = [
        c.laddr for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening == [("127.0.0.1", server.port)]


def test_an_oversized_upload_is_refused_before_its_first_byte(server):
    assert status(server, "POST", "/job", Content_Length=str(256 * 1024**2 + 1)) == 413
    assert status(server, "POST", "/job", Transfer_Encoding="chunked") == 411


def test_cancelling_ends_the_process_that_worked_and_the_next_job_is_done(server):
    def workers():
        return {
            p.pid for p in psutil.Process(server.process.pid).children() if "spawn_main" in str(p.cmdline())
        }

    rows = "".join(f"2021-03-{day:02},P{n},{n + day}\n" for day in range(1, 32) for n in range(3000))
    data = f"date,region,cases\n{rows}".encode()
    line = {"job": "trends", "files": [{"name": "a.csv", "size": len(data)}], "flags": [["--incident", ""]]}
    assert status(server, "GET", "/") == 200
    before = workers()
    with closing(sent(server, "POST", "/job", json.dumps(line).encode() + b"\n" + data)) as connection:
        response = connection.getresponse()
        assert b"progress" in response.readline()
        response.close()
    deadline = time.monotonic() + 10
    while all(map(psutil.pid_exists, before)) and time.monotonic() < deadline:
        time.sleep(0.05)
    with closing(sent(server, "POST", "/job", DEMO)) as connection:
        assert json.loads(connection.getresponse().read())["demo"].startswith("date,region")
    assert (len(before - workers()), len(workers())) == (1, 2)


def test_a_port_in_use_and_a_missing_extra_are_put_into_words(server, cli, monkeypatch):
    refused = cli("app", "--no-browser", "--port", server.port)
    assert (refused.status, "Choose another with --port" in refused.err) == (2, True)
    monkeypatch.setattr("epiplateau.cli.commands.bulletin.find_spec", lambda name: None)
    refused = cli("app")
    assert (refused.status, "extra [app]" in refused.err) == (2, True)
