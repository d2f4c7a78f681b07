"""What has failed."""

from dataclasses import dataclass, replace

from controller.model import Network


@dataclass(frozen=True)
class Outages:
    """Links by their two ends, switches, cloudlets by their switch, and instances by id."""

    links: frozenset[frozenset[str]] = frozenset()
    switches: frozenset[str] = frozenset()
    cloudlets: frozenset[str] = frozenset()
    instances: frozenset[str] = frozenset()

    def __or__(self, other: "Outages") -> "Outages":
        return Outages(**{kind: failed | vars(other)[kind] for kind, failed in vars(self).items()})

    def __sub__(self, other: "Outages") -> "Outages":
        return Outages(**{kind: failed - vars(other)[kind] for kind, failed in vars(self).items()})

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def setting(self, parts: "Outages", *, up: bool) -> "Outages":
        return self - parts if up else self | parts

    def has_link(self, a: str, b: str) -> bool:
        """Whether that link is of no use, be it only for a switch at its end."""
        return frozenset((a, b)) in self.links or a in self.switches or b in self.switches

    def remainder(self, network: Network) -> Network:
        """What still works. A lost switch stays, with no links."""
        if not (self.links or self.switches or self.cloudlets):
            return network
        return replace(
            network,
            links=tuple(link for link in network.links if not self.has_link(link.a, link.b)),
            cloudlets={at: each for at, each in network.cloudlets.items() if at not in self.cloudlets},
        )
