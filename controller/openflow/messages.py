"""Rules as OpenFlow messages. The one place that orders groups, flows and deletes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from controller.openflow.rules import OWN_MAC, Flow, Group, Output, SwitchRules, Trap

MARK, MARK_MASK = int.from_bytes(b"mecast", "big") << 16, 0xFFFFFFFFFFFF << 16
"""On a switch that is shared with others, every cookie of ours starts with these bits."""
SHARED_PRIORITY = 61_000
_ELSEWHERE = 1 << 31
"""Where somebody else's group has the id of one of ours, ours gets an id that is so much higher."""
_IPV4, _VLAN, _LLDP, _IGMP, _UDP = 0x0800, 0x8100, 0x88CC, 2, 17


class Table:
    """Writes the messages for one switch. If it is `shared`, they touch nothing that is not ours."""

    def __init__(self, datapath: Any, *, shared: bool) -> None:
        self.datapath, self._shared = datapath, shared
        self._ofp, self._parser = datapath.ofproto, datapath.ofproto_parser
        self._mark = MARK if shared else 0
        self._priority = SHARED_PRIORITY if shared else self._ofp.OFP_DEFAULT_PRIORITY
        self.foreign_groups: frozenset[int] = frozenset()

    def send(self, messages: Sequence[Any]) -> None:
        """In one write. One by one, each would wake a software switch and make it check its cache again."""
        for message in messages:
            self.datapath.set_xid(message)
            message.serialize()
        self.datapath.send(b"".join(message.buf for message in messages))

    def clear(self, own_groups: Iterable[int] = ()) -> list[Any]:
        """Take all our rules off. A switch that is not shared has no others."""
        groups = own_groups if self._shared else [self._ofp.OFPG_ALL]
        flows = self._delete(cookie=self._mark, cookie_mask=MARK_MASK if self._shared else 0)
        return [flows, *self._delete_groups(groups), self.barrier()]

    def update(self, old: Mapping[int, SwitchRules], new: Mapping[int, SwitchRules]) -> list[Any]:
        """The messages that turn one set of rules, by cookie, into another.

        A request that stays is changed make-before-break: a flow or group is replaced in one step, and what
        it no longer needs goes last. A switch may reorder messages, so a barrier ends each phase.
        """
        ofp = self._ofp
        ended, groups, flows, stale = [], [], [], []
        for cookie in old.keys() - new.keys():
            ended.append(self._delete(cookie=self._mark | cookie, cookie_mask=2**64 - 1))
            ended += self._delete_groups(group.id for group in old[cookie].groups)
        for cookie, rules in new.items():
            if (before := old.get(cookie) or SwitchRules(cookie)) is rules or before == rules:
                continue
            held, ids = {group.id: group for group in before.groups}, {group.id for group in rules.groups}
            groups += [self.group(g, change=g.id in held) for g in rules.groups if held.get(g.id) != g]
            flows += [self.flow(cookie, flow) for flow in rules.flows if flow not in before.flows]
            matches = {flow.match for flow in rules.flows}
            strict = {
                "command": ofp.OFPFC_DELETE_STRICT,
                "priority": self._priority,
                "cookie_mask": 2**64 - 1,
            }
            stale += [
                self._delete(cookie=self._mark | cookie, match=self._match(flow), **strict)
                for flow in before.flows
                if flow.match not in matches
            ]
            stale += self._delete_groups(held.keys() - ids)
        return [each for phase in (ended, groups, flows, stale) if phase for each in (*phase, self.barrier())]

    def barrier(self) -> Any:
        return self._parser.OFPBarrierRequest(self.datapath)

    def count_flows(self) -> Any:
        """Asks how many flows of ours it holds."""
        ofp, parser = self._ofp, self._parser
        anywhere = ofp.OFPTT_ALL, ofp.OFPP_ANY, ofp.OFPG_ANY
        return parser.OFPAggregateStatsRequest(
            self.datapath, 0, *anywhere, MARK, MARK_MASK, parser.OFPMatch()
        )

    def set_port(self, port: int, *, up: bool) -> Any:
        down, mac = self._ofp.OFPPC_PORT_DOWN, self.datapath.ports[port].hw_addr
        return self._parser.OFPPortMod(self.datapath, port, mac, 0 if up else down, down, 0)

    def packet_out(self, ports: Iterable[int], frame: bytes) -> Any:
        actions = [self._parser.OFPActionOutput(port) for port in ports]
        ofp = self._ofp
        return self._parser.OFPPacketOut(
            self.datapath, ofp.OFP_NO_BUFFER, ofp.OFPP_CONTROLLER, actions, frame
        )

    def group(self, group: Group, *, change: bool = False) -> Any:
        ofp, parser = self._ofp, self._parser
        buckets = [parser.OFPBucket(actions=self._output(output)) for output in group.buckets]
        command = ofp.OFPGC_MODIFY if change else ofp.OFPGC_ADD
        return parser.OFPGroupMod(self.datapath, command, ofp.OFPGT_ALL, self._own_id(group.id), buckets)

    def flow(self, cookie: int, flow: Flow | Trap) -> Any:
        ofp, parser = self._ofp, self._parser
        if isinstance(flow, Trap):
            actions = [parser.OFPActionOutput(ofp.OFPP_CONTROLLER, ofp.OFPCML_NO_BUFFER)]
        else:
            actions = [] if flow.vlan is None else [parser.OFPActionPopVlan()]
            actions += self._output(flow.output) if flow.output else []
            actions += [parser.OFPActionGroup(self._own_id(group_id)) for group_id in flow.groups]
        return parser.OFPFlowMod(
            self.datapath,
            cookie=self._mark | cookie,
            priority=self._priority,
            match=self._match(flow),
            instructions=[parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, actions)],
        )

    def _match(self, flow: Flow | Trap) -> Any:
        ofp, match = self._ofp, self._parser.OFPMatch
        if isinstance(flow, Trap):
            if flow.host_port is None:
                return match(eth_type=_LLDP, eth_src=OWN_MAC)
            return match(in_port=flow.host_port, eth_type=_IPV4, ip_proto=_IGMP)
        tag = ofp.OFPVID_NONE if flow.vlan is None else ofp.OFPVID_PRESENT | flow.vlan
        return match(in_port=flow.in_port, vlan_vid=tag, eth_type=_IPV4, ip_proto=_UDP, ipv4_dst=flow.address)

    def _output(self, output: Output) -> list[Any]:
        parser = self._parser
        send = parser.OFPActionOutput(output.port)
        if output.vlan is None:
            return [send]
        tag = parser.OFPActionSetField(vlan_vid=self._ofp.OFPVID_PRESENT | output.vlan)
        return [parser.OFPActionPushVlan(_VLAN), tag, send]

    def _delete(self, **which: Any) -> Any:
        ofp = self._ofp
        anywhere = {"command": ofp.OFPFC_DELETE, "out_port": ofp.OFPP_ANY, "out_group": ofp.OFPG_ANY}
        return self._parser.OFPFlowMod(self.datapath, **anywhere | which)

    def _delete_groups(self, ids: Iterable[int]) -> list[Any]:
        return [
            self._parser.OFPGroupMod(self.datapath, self._ofp.OFPGC_DELETE, group_id=group_id)
            for group_id in map(self._own_id, ids)
            if group_id not in self.foreign_groups
        ]

    def _own_id(self, group_id: int) -> int:
        return group_id + _ELSEWHERE if group_id in self.foreign_groups else group_id
