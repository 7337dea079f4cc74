"""Seeded histories of loss, reordering, splits and restarts, against plain models of the truth."""

import heapq
import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
from support.fleets import scenario_of, square
from support.ordeal import Ordeal

from sensorcov_ros.core.density import Raster
from sensorcov_ros.fleet.density.live import LiveDensity
from sensorcov_ros.fleet.driving.base_model import BaseModel
from sensorcov_ros.fleet.protocol.claim import UNGUARDED, Claim
from sensorcov_ros.fleet.protocol.ledger import Ledger
from sensorcov_ros.fleet.protocol.messages import STOP, Pose, Roll, Sighting, Space, Twist
from sensorcov_ros.fleet.safety.quorum import may_move, quorate
from sensorcov_ros.fleet.safety.roll_call import RollCall


class Air:
    """Loses a third of the messages, and delays the rest by up to 0.6 s."""

    def __init__(self, rng):
        self.rng, self.queue, self.serial = rng, [], itertools.count()

    def send(self, now, message):
        if self.rng.random() > 1 / 3:
            due = now + self.rng.uniform(0, 0.6)
            heapq.heappush(self.queue, (due, next(self.serial), message))

    def take(self, now):
        while self.queue and self.queue[0][0] <= now:
            yield heapq.heappop(self.queue)[2]


@pytest.mark.parametrize('seed', range(4))
def test_a_fleet_keeps_its_promises_through_deaths_restarts_and_splits(seed):
    assert Ordeal(seed, most=5).run(faults=3) == []


@pytest.mark.parametrize('seed', range(6))
def test_a_robot_whose_node_freezes_at_any_step_stops_in_the_space_that_each_witness_holds(seed):
    rng = random.Random(seed)
    heavy = {'max_accel': 0.5, 'max_turn_accel': 3, 'latency': 0.2} if seed % 2 else {}
    scenario = scenario_of(robots={'count': 2, **heavy})
    member = scenario.members[0]
    claim, base, pose = Claim(scenario, member, 0.4, rng), BaseModel(member), Pose(5, 5, 0)
    witnesses = [SimpleNamespace(silent=False, away=False, foreign=False, holds=None)]
    held, out, back, driven = None, Air(rng), Air(rng), 0.0
    for step in range(300):
        now = step / 10
        if step % 15 == 0:
            wanted = rng.choice([STOP, *[Twist(0.5, 0.0, rng.uniform(-1, 1))] * 3])
        for space in out.take(now):
            held = max(held or space, space)
        for serial in back.take(now):
            witnesses[0].holds = max(witnesses[0].holds or 0, serial)
        command = claim.confine(now, wanted, True, base.forecast(pose), 0.0, None, witnesses)
        base.command(command)
        if not 150 < step < 200:  # Five seconds of split.
            out.send(now, claim.space)
            if held:
                back.send(now, held.serial)
        if held:
            frozen = BaseModel(member)
            frozen.__dict__.update(base.__dict__, _pending=list(base._pending))
            rolled = frozen.move(pose, rng.choice([0.1, 0.1 + UNGUARDED]))
            frozen.command(STOP)
            assert math.dist(frozen.move(rolled, 3.0)[:2], held.centre) <= held.reach + 1e-3
        after = base.move(pose, 0.1)
        pose, driven = after, driven + math.dist(pose[:2], after[:2])
    assert driven > 2


@pytest.mark.parametrize('seed', range(10))
def test_the_ledger_ends_with_the_newest_news_in_whatever_order_it_comes(seed):
    rng = random.Random(seed)
    ledger, air, newest, clocks = Ledger(2.0, 2.0, 0.01), Air(rng), {}, {}
    for step in range(600):
        now, name = step / 10, f'r{rng.randrange(4)}'
        if name not in clocks or (step < 500 and rng.random() < 0.02):
            clocks[name] = f'{step}', rng.uniform(0, 1000)  # A restart, with another clock.
        instance, offset = clocks[name]
        where = rng.uniform(0, 0.1) + 3 * int(name[1]), 0.0
        space = Space(step, where, 0.1)
        seen = Sighting(name, instance, now + offset, 0.0, where, where, 0.1, 0.5, space=space)
        air.send(now, (seen, now))
        for seen, sent in air.take(now):
            newest[seen.name] = max(newest.get(seen.name, (-1,)), (sent, seen))
            if rng.random() < 0.5:
                ledger.hear_state(now, SimpleNamespace(me=seen))
            else:
                ledger.hear_of(now, seen, sent, introduced=False)
    assert {name: peer.last for name, peer in ledger.records.items()} == {
        name: seen for name, (_, seen) in newest.items()
    }
    for peer in ledger.records.values():
        assert peer in ledger.near((peer.position[0] + rng.uniform(-1.9, 1.9), 1.9))


@pytest.mark.parametrize('count', range(1, 8))
def test_two_sides_never_both_have_the_quorum_and_a_majority_always_has(count):
    names = set(range(count))
    for sides in itertools.product(range(3), repeat=count):
        one, other = ({n for n in names if sides[n] == side} for side in (0, 1))
        assert not (quorate(one, names - one) and quorate(other, names - other))
        assert quorate(one, names - one) or 2 * len(one) <= count


@pytest.mark.parametrize('operator', [False, True])
@pytest.mark.parametrize('count', range(2, 6))
def test_two_sides_never_both_move_whoever_was_absent_before_the_split(count, operator):
    names = frozenset('abcde'[:count])
    for was_dead in itertools.product((False, True), repeat=count):
        dead = set(itertools.compress(sorted(names), was_dead))
        for sides in itertools.product(range(3), repeat=count):
            call = RollCall(names)
            call.written_off = set(dead) if operator else set()
            for now in (0, 5):
                before = call.take(now, dict.fromkeys(names - dead, now), names)
            near, far = (
                {n for n, at in zip('abcde', sides, strict=False) if at == side} for side in (0, 1)
            )
            if operator and far & dead:
                continue  # The operator's word is believed.
            roll = call.take(10, dict.fromkeys(near, 10), names)
            near_moves = near and may_move(near, names - near, roll)
            held = {Roll() if name in dead else before for name in far}
            assert not (near_moves and any(may_move(far, names - far, old) for old in held))
            assert near_moves or 2 * len(near) <= count or near <= dead or operator


@pytest.mark.parametrize('seed', range(10))
def test_all_nodes_end_with_the_operators_last_edits_though_each_edit_reaches_only_some(seed):
    rng, field = random.Random(seed), scenario_of(region=square(4), robots={'count': 4}).field()
    nodes = {name: LiveDensity(field, name) for name in 'abcd'}
    clocks = {name: rng.uniform(0, 1000) for name in nodes}
    air, grid, spot, cut = Air(rng), None, None, ()
    for now in np.arange(0, 50, 0.5).tolist():
        if now % 4 == 0 and now < 30:
            cut = rng.sample('abcd', rng.choice([0, 1, 2]))
            hearers = rng.sample('abcd', rng.randint(1, 4))
            if rng.random() < 0.4:
                grid, spot = Raster(np.array([[1.0, 2 + now]]), (0.0, 0.0), (2.0, 4.0)), None
            else:
                spot = 1 + now / 20, 2.0
            for name in hearers:
                if spot:
                    nodes[name].click(now + clocks[name], spot)
                else:
                    nodes[name].set_grid(now + clocks[name], grid)
        elif now == 34:
            cut = ()
        elif now == 42:
            nodes['a'] = LiveDensity(field, 'a')
        for sender, node in nodes.items():
            sync = node.outgoing(now + clocks[sender])
            for name in nodes:
                if name != sender and (name in cut) == (sender in cut):
                    air.send(now, (name, node.version, now + clocks[sender], sender))
                    if sync:
                        nodes[name].receive(sync)
        for name, *news in air.take(now):
            nodes[name].hear_of(now + clocks[name], *news)
    for node in nodes.values():
        assert node.edit.spot == spot
        assert (node.edit.grid and node.edit.grid.values[0, 1]) == (grid and grid.values[0, 1])


@pytest.mark.parametrize('told', [False, True])
def test_a_robot_that_was_heard_first_may_be_driving_alone_only_if_it_was_told_so(told):
    call = RollCall({'a', 'b'})
    call.take(0.0, {'b': 0.0}, {'b'} if told else set())
    call.take(0.2, {'a': 0.2, 'b': 0.2}, {'a', 'b'})
    assert may_move({'a'}, {'b'}, call.take(3.0, {'a': 3.0}, {'a', 'b'})) != told
