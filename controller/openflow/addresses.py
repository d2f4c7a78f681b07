"""Multicast addresses: those that a request may name, and those that it gets otherwise."""

from collections.abc import Iterator, Mapping
from ipaddress import IPv4Address, IPv4Network

_RESERVED = {
    IPv4Network("224.0.0.0/24"): "the control protocols of a link, such as IGMP itself",
    IPv4Network("224.0.1.0/24"): "the control protocols of the Internet, such as NTP",
    IPv4Network("232.0.0.0/24"): "IANA, in the range for named sources",
}
_FIRST, _COUNT = IPv4Address("239.1.0.1"), 0xFFFE


def check_group(text: str) -> str:
    """`text`, if a request may use that address. Raises ValueError with the cause."""
    try:
        address = IPv4Address(text)
    except ValueError:
        raise ValueError("expected an IPv4 multicast address, such as 239.5.0.1") from None
    if not address.is_multicast:
        raise ValueError(f"{address} is no multicast address; those run from 224.0.0.0 to 239.255.255.255")
    for block, owner in _RESERVED.items():
        if address in block:
            raise ValueError(
                f"{address} is in {block}, which is reserved for {owner}; take one in 239.0.0.0/8"
            )
    return text


def mac_address(group: str) -> str:
    """Only the last 23 bits get into it, so 32 groups share each (RFC 1112)."""
    return (0x01005E << 24 | int(IPv4Address(group)) & 0x7FFFFF).to_bytes(6, "big").hex(":")


def automatic() -> Iterator[str]:
    return (str(_FIRST + number) for number in range(_COUNT))


class Groups:
    """The addresses in use, each with its request.

    mecast's rules match the IP address. So MAC addresses must differ only with `by_mac`, for networks where
    switches that are not ours may forward by them.
    """

    def __init__(self, owners: Mapping[str, str], *, by_mac: bool) -> None:
        self._by_mac = by_mac
        self._taken = {self._key(group): (group, owner) for group, owner in owners.items()}

    def clash(self, group: str) -> str | None:
        """Why no further request can have this address."""
        mac = mac_address(group) if self._by_mac else ""
        if mac.startswith("01:00:5e:00:00:"):
            return f"group {group} has the MAC address {mac} of a control protocol, which switches flood"
        other, owner = self._taken.get(self._key(group), ("", ""))
        if other == group:
            return f"group {group} is in use by request {owner}"
        return (
            f"group {group} has the same MAC address, {mac}, as {other} of request {owner}" if other else None
        )

    def take(self, group: str, owner: str) -> None:
        self._taken[self._key(group)] = group, owner

    def _key(self, group: str) -> str:
        return mac_address(group) if self._by_mac else group
