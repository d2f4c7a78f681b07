"""Ordinary sockets in a testbed's hosts, and a numbered stream through them."""

import socket
import struct
import threading
from contextlib import contextmanager, suppress

from harness.dataplane.sockets import ANCILLARY_BYTES, time_and_vlan, timestamped
from harness.emulation.kernel import network_of
from tests.emulation.support import pid_in

PORT = 5001
_IP_ADD_SOURCE_MEMBERSHIP = 39


def inside(testbed, switch):
    return network_of(pid_in(testbed, f"mininet:{testbed.node(switch).name} "))


def receiver(testbed, switch, group, source=None):
    """It has joined the group, and leaves when it is closed."""
    with inside(testbed, switch):
        listener = timestamped(socket.socket(type=socket.SOCK_DGRAM))
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind((group, PORT))
    option = _IP_ADD_SOURCE_MEMBERSHIP if source else socket.IP_ADD_MEMBERSHIP
    membership = socket.inet_aton(group) + bytes(4) + (socket.inet_aton(source) if source else b"")
    listener.setsockopt(socket.IPPROTO_IP, option, membership)
    return listener


def arrivals(listener):
    """What has come since the last call, each with the kernel's time for it."""
    with suppress(BlockingIOError):
        while True:
            data, ancillary, _, _ = listener.recvmsg(2048, ANCILLARY_BYTES)
            yield data, time_and_vlan(ancillary)[0] / 1e9


def numbers(listener):
    return [struct.unpack("I", data)[0] for data, _ in arrivals(listener)]


@contextmanager
def sending(testbed, switch, group, interval_s=0.005):
    """Gives the list of the numbers sent so far."""
    sent, stop = [], threading.Event()
    with inside(testbed, switch):
        sender = socket.socket(type=socket.SOCK_DGRAM)

    def send():
        while not stop.wait(interval_s):
            sender.sendto(struct.pack("I", len(sent)), (group, PORT))
            sent.append(len(sent))

    with sender:
        (thread := threading.Thread(target=send)).start()
        try:
            yield sent
        finally:
            stop.set()
            thread.join()


def rules(testbed, switches):
    """Every flow and group, without its counters."""
    tables = {switch: testbed.flows(switch) for switch in switches}
    return {
        switch: sorted((each.split(",")[0], each.rpartition(", ")[2]) for each in table.flows + table.groups)
        for switch, table in tables.items()
    }
