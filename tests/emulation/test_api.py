"""The HTTP API as other programs meet it, and Mininet's prompt."""

import json
import os
import pty
import subprocess

import httpx
import pytest

from harness.common.errors import InputError
from harness.testbed.api import MAX_BODY_BYTES
from harness.testbed.client import Testbed
from harness.testbed.folder import running
from tests.scenario_parts import request, scenario
from tests.support import MECAST

pytestmark = pytest.mark.emulation

GOOD = request("r", "s", "t")


@pytest.fixture(scope="module")
def shared_testbed():
    with Testbed(scenario("s-t", cloudlets="s")) as testbed:
        yield testbed


@pytest.fixture
def http(testbed):
    with httpx.Client(
        transport=httpx.HTTPTransport(uds=str(testbed.socket)), base_url="http://x", timeout=60
    ) as client:
        yield client


@pytest.mark.parametrize(
    ("method", "path", "body", "code", "cause"),
    [
        ("POST", "/requests", b"[{", 422, "JSON"),
        ("POST", "/requests", b"\xff\xfe\x00", 400, "pars"),
        ("POST", "/requests", b"[" * 100_000, 400, "pars"),
        ("POST", "/requests", GOOD, 422, "list"),
        ("POST", "/requests", [GOOD | {"size_mb": -1}], 422, "item 1, size_mb: expected a number above 0"),
        ("POST", "/requests", [{"id": "r"}], 422, "item 1: 'source' is missing"),
        ("POST", "/requests", [GOOD | {"size_mb": float("nan")}], 422, "size_mb"),
        ("POST", "/requests", [GOOD | {"id": "\ud800"}], 422, "id"),
        ("POST", "/requests", [GOOD | {"colour": 1}], 422, "colour"),
        ("POST", "/requests", [GOOD | {"source": "x"}], 422, "switch"),
        ("POST", "/requests", [GOOD | {"chain": ["nta"]}], 422, "nat"),
        ("POST", "/requests", [GOOD, GOOD], 409, "the request id r is in use"),
        ("DELETE", "/requests?id=r", None, 404, "no active request has the id r"),
        ("POST", "/measurements", {"requests": ["r"]}, 404, "no active request"),
        ("POST", "/measurements", {"probes": 0}, 422, "probes"),
        ("PUT", "/links", {"a": "s", "b": "s", "up": False}, 404, "no link between s and s"),
        ("PUT", "/links", {"a": "1", "b": "2", "up": False, "underlay": True}, 422, "no underlay"),
        ("GET", "/flows?switch=tt", None, 404, "did you mean 't'?"),
        ("GET", "/nowhere", None, 404, "Not Found"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_call_gets_a_4xx_with_the_cause(testbed, http, method, path, body, code, cause):
    content = body if isinstance(body, bytes) else json.dumps(body)
    response = http.request(method, path, content=content, headers={"content-type": "application/json"})
    assert (response.status_code, cause in response.json()["detail"]) == (code, True), response.text
    assert testbed.status().requests == ()


def test_an_oversized_body_is_refused_and_the_testbed_goes_on(testbed, http):
    chunks = (b" " * (1 << 20) for _ in range(1 + (MAX_BODY_BYTES >> 20)))
    response = http.post("/requests", content=chunks, headers={"content-type": "application/json"})
    assert (response.status_code, response.json()) == (413, {"detail": "the body is larger than 32 MiB"})
    assert testbed.admit(GOOD).requests[0].admitted


def test_the_openapi_description_has_every_route_and_its_records(http):
    description = http.get("/openapi.json").json()
    assert {"/status", "/requests", "/links", "/measurements"} <= description["paths"].keys()
    assert {"from", "to", "stage"} == description["components"]["schemas"]["HopResult"]["properties"].keys()


def test_another_user_cannot_open_the_socket(testbed):
    assert testbed.socket.stat().st_mode & 0o777 == 0o600
    nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
    done = subprocess.run(
        [*nobody, "cat", testbed.socket], capture_output=True, text=True, env=os.environ | {"LC_ALL": "C"}
    )
    assert "Permission denied" in done.stderr


def test_a_name_belongs_to_one_testbed(testbed):
    with pytest.raises(InputError, match=f"a testbed named {testbed.name} is running"):
        Testbed(scenario("s-t"), name=testbed.name)
    with pytest.raises(InputError, match="no testbed named absent is running"):
        Testbed.attach("absent")
    assert testbed.status().failure is None


def test_mininets_prompt_runs_commands_and_leaving_it_ends_the_testbed(testbed):
    name = f"prompt-{os.getpid()}"
    terminal, other_end = pty.openpty()
    argv = ["setsid", "--ctty", "--wait", MECAST, "up", "sharing", "--name", name]
    with subprocess.Popen(argv, stdin=other_end, stdout=other_end, stderr=other_end) as process:
        os.close(other_end)

        def answer(keys):
            os.write(terminal, keys)
            text = b""
            while not text.endswith(b"mininet> "):
                text += os.read(terminal, 4096)
            return text.decode()

        try:
            answer(b"")
            assert {name, testbed.name} <= set(running())
            with Testbed.attach(name) as same:
                same.admit(request("r", "studio", "north"))
            assert "10.0.0.1/8" in answer(b"h1 ip -color=never -br address\n")
            assert "nw_dst=239.1.0.1" in answer(b"s1 ovs-ofctl dump-flows s1\n")
            os.write(terminal, b"exit\n")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(terminal)
    assert name not in running()
