"""The app on its own, started from the configuration file that docs/architecture.md shows."""

import json
import socket
import subprocess
import sys
from contextlib import suppress

import pytest

from controller.model import Request
from controller.openflow.admission import Admission
from controller.openflow.calls import Client
from controller.openflow.sessions import ControlError, UnknownRequest
from tests.docs import blocks
from tests.support import eventually

APP = [sys.executable, "-m", "controller.openflow", "app.json"]


def write_config(folder, **changes):
    (text,) = blocks("docs/architecture.md", "json")
    (folder / "app.json").write_text(json.dumps(json.loads(text) | changes))


def test_the_app_starts_from_a_file_and_answers_calls(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        write_config(tmp_path, port=free.getsockname()[1], patience_s=0.1)

    def connect():
        assert app.poll() is None
        with suppress(OSError):
            return Client(tmp_path / "mecast.sock")

    with subprocess.Popen(APP, cwd=tmp_path) as app:
        try:
            client = eventually(connect)
            session = client.call(Admission.plan, [Request("r", "a", ("b",), 50)]).admitted["r"]
            assert (session.group_address, session.booking.delays_s) == ("239.1.0.1", {"b": 0.05})
            with pytest.raises(ControlError, match="switch a did not connect"):
                client.call(Admission.commit, {})
            with pytest.raises(ControlError, match=r"plan: .*nowhere.* is unknown"):
                client.call(Admission.plan, [Request("r", "nowhere", ("b",), 50)])
            with pytest.raises(UnknownRequest):
                client.call(Admission.release, "r")
            assert (tmp_path / "mecast.sock").stat().st_mode & 0o077 == 0
        finally:
            app.kill()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"patience": 1}, "app.json: patience: Unexpected keyword argument"),
        ({"datapath_ids": {"a": 1}}, "app.json: datapath_ids: switch b is missing"),
        ({"link_ports": {"a": {"b": 2}}}, "app.json: link_ports: no switch b has a port that leads to a"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, changes, message):
    write_config(tmp_path, **changes)
    done = subprocess.run(APP, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, f"{message}\n")
