import os
import select
import sys
from pathlib import Path

import pytest

from tests.support import CHECKOUT
from tests.vnfs.rig import GROUP, PATIENCE_S, PORT, Rig
from vnfs.interface import VnfError

pytestmark = [pytest.mark.emulation, pytest.mark.usefixtures("kernel_modules")]

EXAMPLES = CHECKOUT / "docs" / "examples"


def shell(script, **config):
    return "command", {"argv": ["sh", "-c", script], **config}


def test_the_example_drops_every_third_frame():
    with Rig(
        ("command", {"argv": [sys.executable, "drop_every.py", "3"], "directory": str(EXAMPLES)})
    ) as rig:
        listener, talker = rig.listen(), rig.talker()
        for number in range(1, 8):
            talker.sendto(bytes([number]), (GROUP, PORT))
        assert [listener.recv(10)[0] for _ in range(5)] == [1, 2, 4, 5, 7]
        assert rig.vnfs[0].counters() == {"packets_in": 7, "packets_out": 5}


def test_the_program_is_told_its_place(tmp_path):
    script = (
        'echo "$MECAST_IN $MECAST_OUT $MECAST_ADDRESS $MECAST_MTU $MINE" >seen; echo up now >&2; sleep 99'
    )
    with Rig(shell(script, directory=str(tmp_path), environment={"MINE": "$(a b)"}, ready="up")):
        assert (tmp_path / "seen").read_text() == "in0 out0 10.128.0.1 1500 $(a b)\n"


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        (shell("echo already in use >&2; exit 3"), "status 3 before it printed 'ready'.*already in use"),
        (shell("sleep 99", timeout_s=0.1), "did not print 'ready' within 0.1 s"),
        (("command", {"argv": ["./no-such-program"]}), "no-such-program"),
        (shell("true", directory="/no/such/folder"), "/no/such/folder"),
    ],
)
def test_a_failed_start_says_why_and_leaves_nothing(stage, message):
    with Rig(None) as rig:
        before = len(list(Path("/proc/self/fd").iterdir()))
        with pytest.raises(VnfError, match=message):
            rig.start(rig.sites[0], stage)
        assert all(process.returncode is not None for process in rig.sites[0].processes)
        assert len(list(Path("/proc/self/fd").iterdir())) == before


def test_a_talkative_program_is_never_blocked():
    with Rig(shell("echo ready; head -c 3000000 /dev/zero; echo last words; exit 4")) as rig:
        assert rig.sites[0].processes[0].wait(PATIENCE_S) == 4
        with pytest.raises(VnfError, match="last words") as caught:
            rig.vnfs[0].counters()
        assert len(str(caught.value)) < 3000


def test_stop_ends_the_whole_group_even_if_it_ignores_sigterm(tmp_path):
    script = "trap '' TERM; sleep 99 & echo $! >child; echo ready; wait"
    with Rig(shell(script, directory=str(tmp_path))) as rig:
        child = os.pidfd_open(int((tmp_path / "child").read_text()))
        rig.callback(os.close, child)
        assert select.select([child], [], [], 0)[0] == []
        rig.vnfs[0].stop()
        assert select.select([child], [], [], PATIENCE_S)[0] == [child]
