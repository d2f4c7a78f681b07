"""The app's logic on fake switches."""

import queue
import threading
from functools import partial
from itertools import count
from types import SimpleNamespace

from controller.algorithms import find_algorithm
from controller.algorithms.interface import Options
from controller.openflow.admission import Admission
from controller.openflow.config import Config
from controller.openflow.datapaths import Datapaths
from controller.openflow.querier import Querier
from controller.openflow.rules import HOST_PORT
from controller.openflow.sessions import Wish
from controller.replanner import Replanner
from tests.controller.openflow.fake_switch import FakeSwitch

_replies = queue.Queue()
threading.Thread(target=lambda: [reply() for reply in iter(_replies.get, None)], daemon=True).start()


def addresses_of(proposal):
    return {name: session.group_address for name, session in proposal.admitted.items()}


class FakeNetwork:
    def __init__(self, network, algorithm="heu-delay", **settings):
        algorithm = find_algorithm(algorithm) if isinstance(algorithm, str) else algorithm
        self.links = {a: dict(zip(peers, count(2))) for a, peers in network.neighbours.items()}
        ids = dict(zip(network.switches, count(1)))
        self.link_events = []
        config = Config(network, ids, self.links, socket=None, **settings)
        self.datapaths = Datapaths(config, lambda: self.link_events.append("link"))
        tell = partial(self.link_events.append, "member")
        self.switches = {name: FakeSwitch(number, self.datapaths) for name, number in ids.items()}
        for switch in self.switches.values():
            switch.replies = SimpleNamespace(append=_replies.put)
            self.datapaths.on_connect(switch)
        self.datapaths.await_connected()
        self.now = 0.0
        self.querier = Querier(10, self.datapaths.send_to_hosts, tell, lambda: self.now)
        planner = Replanner(network, algorithm, Options())
        self.admission = Admission(planner, config, self.datapaths, self.querier)
        self.instances = {}

    def carry_out(self, proposal):
        for decision in proposal.result.decisions:
            for instance in decision.booking.instances if decision.booking else ():
                there = 10_000 + 2 * len(self.instances)
                self.instances.setdefault(instance.id, (instance, (there, there + 1)))
        self.admission.commit({name: ports for name, (_, ports) in self.instances.items()})
        return proposal

    def admit(self, *requests):
        return self.carry_out(self.admission.plan(requests))

    def change_members(self, *wish, **how):
        proposal = self.admission.change_members(Wish(*wish), **how)
        return proposal if proposal.refusal else self.carry_out(proposal)

    def set_port(self, a, b, *, up):
        port = SimpleNamespace(port_no=self.links[a][b], state=0 if up else 1, config=0)
        self.datapaths.on_port(self.switches[a], port, deleted=False)

    def send(self, source, address):
        """Each delivery as (switch, the functions passed), and each link crossing as (stage, a, b)."""
        deliveries, crossings = [], []
        entering = {ports[0]: (instance, ports[1]) for instance, ports in self.instances.values()}
        packets = [(source, HOST_PORT, None, ())]
        for switch, in_port, vlan, passed in packets:
            assert len(packets) < 10_000, "the packet loops"
            peers = {port: peer for peer, port in self.links[switch].items()}
            for port, tag in self.switches[switch].forward(in_port, vlan, address):
                if port in peers:
                    crossings.append((len(passed), switch, peers[port]))
                    packets.append((peers[port], self.links[peers[port]][switch], tag, passed))
                    continue
                assert tag is None, "hosts and instances take untagged frames"
                if port == HOST_PORT:
                    deliveries.append((switch, passed))
                else:
                    instance, back = entering[port]
                    assert instance.switch == switch
                    packets.append((switch, back, None, (*passed, instance.function)))
        return sorted(deliveries), sorted(crossings)

    def size(self):
        return sum(len(switch.flows) + len(switch.groups) for switch in self.switches.values())
