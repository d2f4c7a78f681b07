"""docs/measuring-streams.md, as written."""

import os
import shutil
import subprocess
from contextlib import suppress

import pytest

from harness import InputError, Testbed, load_results, load_scenario
from harness.dataplane.blueprint import Blueprint
from tests.docs import blocks, shell
from tests.emulation.support import SLOWEST_QUICK_HOP_S
from tests.support import unavailable

pytestmark = pytest.mark.emulation

PAGE = "docs/measuring-streams.md"


def test_calibration_finds_the_real_wires_and_the_new_plan_is_on_time(tmp_path):
    (tmp_path / "assumed.yaml").write_text(blocks(PAGE, "yaml")[1])
    assert "link studio–home" in shell(blocks(PAGE, "sh")[0], tmp_path)
    (before,), (after,) = (
        load_results(tmp_path / name / "results.json").requests for name in ("assumed", "measured")
    )
    assert before.on_time and before.deliveries[0].least_delay_s > 0.1 and before.late_on_the_wire
    assert [hop.head for hop in after.hops] == ["relay", "home"] and after.measured_delay_s < 0.1
    assert after.deliveries[0].least_delay_s == pytest.approx(after.model_delay_s, abs=SLOWEST_QUICK_HOP_S)
    assumed, measured = (load_scenario(tmp_path / f"{name}.yaml") for name in ("assumed", "measured"))
    for link, (mbps, ms) in zip(measured.topology.links, [(20, 120), (50, 15), (50, 15)], strict=True):
        assert 8000 / link.delay_ms_per_mb == pytest.approx(mbps, rel=0.02)
        assert ms < link.propagation_ms - measured.emulation.calibration.load_ms < ms + 1
        assert Blueprint(measured).link_wire(link.a, link.b) == Blueprint(assumed).link_wire(link.a, link.b)


def decoded(file, kind):
    """A checksum of each frame that ffmpeg decodes."""
    options = f"-v error -xerror -map 0:{kind} -vsync 0 -f framemd5 -".split()
    lines = subprocess.check_output(["ffmpeg", "-i", file, *options], text=True).splitlines()
    return [line.split()[-1] for line in lines if not line.startswith("#")]


def test_every_frame_of_the_video_reaches_all_three_receivers(tmp_path):
    if not shutil.which("ffmpeg"):
        unavailable("ffmpeg is not on PATH; `make test` installs it")
    name = f"video-{os.getpid()}"
    try:
        output = shell("".join(blocks(PAGE, "sh")[1:]), tmp_path, MECAST_NAME=name)
    finally:
        with suppress(InputError), Testbed.attach(name) as testbed:
            testbed.down()
    assert "Your own traffic gets" in output and "1.5 Mbit/s is reserved for it" in output
    assert "ports 5004 5005 5006 5007" in output
    frames = decoded(tmp_path / "clip.mkv", "v")
    assert len(set(frames)) == 100
    for host in ("ES", "GR", "FI"):
        assert decoded(tmp_path / f"{host}.mkv", "v") == frames, host
        assert decoded(tmp_path / f"{host}.mkv", "a"), host
