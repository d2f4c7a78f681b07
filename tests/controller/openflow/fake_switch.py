"""A flow table that takes real OpenFlow messages and says where a packet goes, pitfalls included."""

from types import SimpleNamespace

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser


def _key(flow):
    return tuple(flow.match.get(field) for field in ("in_port", "vlan_vid", "ipv4_dst"))


class FakeSwitch:
    """Stands in for a datapath. It answers at once, through the app that it is connected to."""

    ofproto, ofproto_parser = ofp, parser

    def __init__(self, datapath_id, datapaths):
        self.id, self.datapaths = datapath_id, datapaths
        self.ports, self.flows, self.groups = {}, {}, {}
        self.refuses_flows = self.silent = False
        self.socket = SimpleNamespace(fileno=lambda: 3)
        self.frames = []
        self.after_each_message = lambda: None
        self._xid, self._numbered = 0, []
        self._unconfirmed_groups = set()

    def set_xid(self, message):
        self._xid += 1
        message.set_xid(self._xid)
        self._numbered.append(message)

    def send_msg(self, message):
        self.set_xid(message)
        message.serialize()
        self.send(message.buf)

    def send(self, data):
        messages, self._numbered = self._numbered, []
        assert data == b"".join(message.buf for message in messages)
        for message in messages:
            self._obey(message)

    def _obey(self, message):
        assert len(message.buf) < 1 << 16
        if isinstance(message, parser.OFPBarrierRequest):
            self._unconfirmed_groups.clear()
            if not self.silent:
                self.replies.append(lambda: self.datapaths.on_barrier(self, message.xid))
        elif isinstance(message, parser.OFPPacketOut):
            self.frames.append(message.data)
        elif isinstance(message, parser.OFPGroupMod):
            self._change_group(message)
        elif message.command == ofp.OFPFC_DELETE_STRICT:
            self.flows.pop(_key(message), None)
        elif message.command == ofp.OFPFC_DELETE:
            mask = message.cookie_mask
            self.flows = {
                key: flow for key, flow in self.flows.items() if flow.cookie & mask != message.cookie & mask
            }
        elif self.refuses_flows:
            self.replies.append(
                lambda: self.datapaths.on_error(self, ofp.OFPET_FLOW_MOD_FAILED, ofp.OFPFMFC_TABLE_FULL)
            )
        else:
            for action in message.instructions[0].actions:
                if isinstance(action, parser.OFPActionGroup):
                    assert action.group_id in self.groups.keys() - self._unconfirmed_groups
            assert self.flows.get(_key(message), message).cookie == message.cookie, "it is another's flow"
            self.flows[_key(message)] = message
        self.after_each_message()

    def _change_group(self, message):
        if message.command == ofp.OFPGC_ADD:
            assert message.group_id not in self.groups and message.group_id <= ofp.OFPG_MAX
            self.groups[message.group_id] = message.buckets
            self._unconfirmed_groups.add(message.group_id)
        elif message.command == ofp.OFPGC_MODIFY:
            assert message.group_id in self.groups
            self.groups[message.group_id] = message.buckets
        elif message.group_id == ofp.OFPG_ALL:
            self.groups.clear()
        else:
            self.groups.pop(message.group_id, None)
            self.flows = {  # A group takes the flows that use it along.
                key: flow
                for key, flow in self.flows.items()
                if all(
                    getattr(each, "group_id", None) != message.group_id
                    for each in flow.instructions[0].actions
                )
            }

    def forward(self, in_port, vlan, address):
        """The (port, vlan) of every copy that leaves."""
        flow = self.flows.get(
            (in_port, ofp.OFPVID_NONE if vlan is None else vlan | ofp.OFPVID_PRESENT, address)
        )
        tags = () if vlan is None else (vlan,)
        return list(self._apply(flow.instructions[0].actions, in_port, tags)) if flow else []

    def _apply(self, actions, in_port, tags):
        for action in actions:
            if isinstance(action, parser.OFPActionPopVlan):
                assert tags
                tags = tags[:-1]
            elif isinstance(action, parser.OFPActionPushVlan):
                tags = (*tags, 0)
            elif isinstance(action, parser.OFPActionSetField):
                tags = (*tags[:-1], action.value & 0xFFF)
            elif isinstance(action, parser.OFPActionGroup):
                for bucket in self.groups[action.group_id]:
                    yield from self._apply(bucket.actions, in_port, tags)
            elif action.port != in_port:
                assert len(tags) <= 1
                yield (
                    in_port if action.port == ofp.OFPP_IN_PORT else action.port,
                    (tags[0] or None) if tags else None,
                )
