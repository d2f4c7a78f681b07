import os
import resource
import socket
import time
from contextlib import ExitStack

import pytest

from harness.common.errors import RunError
from harness.traffic.sender import sender
from tests.support import eventually


def test_the_sender_waits_for_its_time_and_names_a_failure_among_many_descriptors():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with ExitStack() as cleanup:
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2000), hard))
        cleanup.callback(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))
        udp = cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        for _ in range(1100):  # As a large network has.
            cleanup.callback(os.close, os.dup(udp.fileno()))
        process = cleanup.enter_context(sender([udp.fileno()]))
        process.start([])
        eventually(lambda: process.finished(0.1))
        start_ns = process.start([(200_000_000, udp.fileno(), "127.0.0.1", b"UDP has no port 0")])
        with pytest.raises(RunError, match="a probe could not be sent: Invalid argument"):
            eventually(lambda: process.finished(0.1))
        assert time.time_ns() >= start_ns + 200_000_000
