"""IGMP frames as a host would send them."""

import struct
from socket import inet_aton


def _summed(data, at):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data)) % 0xFFFF
    return data[:at] + struct.pack("!H", 0xFFFF - total) + data[at + 2 :]


def _frame(body):
    header = (
        struct.pack("!BxH4xBB2x", 0x45, 20 + len(body), 1, 2)
        + inet_aton("10.0.0.2")
        + inet_aton("224.0.0.22")
    )
    return bytes.fromhex("01005e000016 020000000001 0800") + _summed(header, 10) + _summed(body, 2)


def v2(kind, group):
    return _frame(bytes([kind, 0, 0, 0]) + inet_aton(group))


def v3(*records):
    """Each record is (its type, the group, the sources)."""
    body = struct.pack("!B5xH", 0x22, len(records))
    for kind, group, sources in records:
        body += struct.pack("!BxH", kind, len(sources)) + b"".join(map(inet_aton, [group, *sources]))
    return _frame(body)
