"""Output that cannot be written, and names that could drive a terminal."""

import json
import os
import subprocess

import pytest

from tests.support import MECAST

FULL = "mecast: cannot write to standard output: No space left on device\n"


def shell(command, folder):
    done = subprocess.run(["sh", "-c", f'"$0" {command}', MECAST], cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stderr


def test_a_full_disk_under_standard_output_is_named_and_the_results_are_saved(tmp_path):
    assert shell("solve sharing --out out > /dev/full", tmp_path) == (1, FULL)
    assert json.loads((tmp_path / "out/results.json").read_text())["requests"]


def test_help_on_a_full_or_closed_output(tmp_path):
    assert shell("--help > /dev/full", tmp_path) == (1, FULL)
    closed = "mecast: cannot write to standard output: Bad file descriptor\n"
    assert shell("--help >&-", tmp_path) == (1, closed)


def test_a_full_standard_error_keeps_the_status(tmp_path):
    assert shell("link sideways a b 2> /dev/full", tmp_path) == (2, "")


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        done = subprocess.run([MECAST, "--help"], stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "")


@pytest.mark.parametrize(
    "words",
    [
        ("new", "\x1b[2J.yaml"),
        ("solve", "\x1b[2J.yaml", "--out", "out"),
        ("solve", "sharing", "--out", "\x1b[2J"),
        ("topology", "\x1b[2J.txt"),
    ],
)
def test_a_name_is_spelled_out(mecast, tmp_path, words):
    (tmp_path / "\x1b[2J.txt").write_text("a b\nb c\n")
    _, out, err = mecast(*words)
    assert "\x1b" not in out + err and r"\x1b[2J" in out + err
