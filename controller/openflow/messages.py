"""Rules as OpenFlow messages. The one place that orders deletes, groups and flows."""

from collections.abc import Sequence
from typing import Any

from controller.openflow.rules import Flow, Output, SwitchRules

_IPV4, _VLAN, _UDP = 0x0800, 0x8100, 17


def update_messages(
    datapath: Any, remove: Sequence[SwitchRules] | None, add: Sequence[SwitchRules]
) -> list[Any]:
    """The messages that take `remove` (None: everything) off a switch and put `add` on it.

    A switch may reorder messages between barriers, so each phase ends with one.
    """
    ofp, parser = datapath.ofproto, datapath.ofproto_parser
    anywhere = {"command": ofp.OFPFC_DELETE, "out_port": ofp.OFPP_ANY, "out_group": ofp.OFPG_ANY}
    if remove is None:
        deletes = [parser.OFPFlowMod(datapath, **anywhere)]
        group_ids = [ofp.OFPG_ALL]
    else:
        deletes = [
            parser.OFPFlowMod(datapath, cookie=r.cookie, cookie_mask=2**64 - 1, **anywhere) for r in remove
        ]
        group_ids = [group.id for rules in remove for group in rules.groups]
    deletes += [parser.OFPGroupMod(datapath, ofp.OFPGC_DELETE, group_id=group_id) for group_id in group_ids]
    groups = [
        parser.OFPGroupMod(
            datapath,
            ofp.OFPGC_ADD,
            ofp.OFPGT_ALL,
            group.id,
            [parser.OFPBucket(actions=_output_actions(datapath, output)) for output in group.buckets],
        )
        for rules in add
        for group in rules.groups
    ]
    flows = [_flow_message(datapath, rules.cookie, flow) for rules in add for flow in rules.flows]
    return [
        message
        for phase in (deletes, groups, flows)
        if phase
        for message in (*phase, parser.OFPBarrierRequest(datapath))
    ]


def _flow_message(datapath: Any, cookie: int, flow: Flow) -> Any:
    ofp, parser = datapath.ofproto, datapath.ofproto_parser
    match = parser.OFPMatch(
        in_port=flow.in_port,
        vlan_vid=ofp.OFPVID_NONE if flow.vlan is None else ofp.OFPVID_PRESENT | flow.vlan,
        eth_type=_IPV4,
        ip_proto=_UDP,
        ipv4_dst=flow.address,
    )
    actions = [] if flow.vlan is None else [parser.OFPActionPopVlan()]
    if flow.output:
        actions += _output_actions(datapath, flow.output)
    actions += [parser.OFPActionGroup(group_id) for group_id in flow.groups]
    apply = parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, actions)
    return parser.OFPFlowMod(datapath, cookie=cookie, match=match, instructions=[apply])


def _output_actions(datapath: Any, output: Output) -> list[Any]:
    ofp, parser = datapath.ofproto, datapath.ofproto_parser
    send = parser.OFPActionOutput(output.port)
    if output.vlan is None:
        return [send]
    return [
        parser.OFPActionPushVlan(_VLAN),
        parser.OFPActionSetField(vlan_vid=ofp.OFPVID_PRESENT | output.vlan),
        send,
    ]
