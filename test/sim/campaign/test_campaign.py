"""A quick sample of the safety campaign, and proof that its judge can find fault."""

import dataclasses

import numpy as np
import pytest
from support.campaign.judge import judge, trial
from support.campaign.worlds import Case, draw

import sensorcov_ros as sc

SMALL = [seed for seed in range(20) if len(draw(seed).keys['robots']['members']) <= 4][:8]
HARD = {
    'a goal under two bodies': 205,
    'a death near the edge of the range': 340,
    'caught inside the space of a robot that is cut off': 1_000_764,
    'a centroid that swings as a neighbour dies and returns': 2_001_185,
    'a split near the edge of the range': 2_001_642,
    'stuck on the corner of a door': 2_001_847,
    'a dead robot that returns during a split': 3_000_554,
    'a second death during a split': 4_006_202,
    'the ghost of a crate behind a post of the robot': 5_000_014,
    'a centroid at the edge of the margin of a crate': 5_000_051,
}


@pytest.mark.parametrize('seed', [*SMALL, *HARD.values()])
def test_a_drawn_world_is_covered_safely(seed, tmp_path):
    assert trial(seed, tmp_path).failures == []


def test_heavy_bases_that_leave_a_pack_side_by_side_do_not_touch(tmp_path):
    case = draw(345)
    run = sc.simulate(case.save(tmp_path), timeout=5)
    assert run.min_separation > 2 * case.keys['robots']['radius'] + 0.03


@pytest.fixture(scope='module')
def honest(tmp_path_factory):
    """Two robots in a walled room, with a pause."""
    walls = [(0, 0, 4, 0.1), (0, 2.9, 4, 3), (0, 0, 0.1, 3), (3.9, 0, 4, 3)]
    members = [{'name': 'a', 'start': [0.5, 0.5, 0]}, {'name': 'b', 'start': [0.5, 1, 0]}]
    keys = {
        'region': {'map': 'floor.yaml'},
        'robots': {'radius': 0.1, 'max_speed': 0.5, 'members': members},
        'lloyd': {'rate': 5},
        'radio': {},
        'sim': {'events': [{'at': 3, 'pause': True}, {'at': 6, 'resume': True}]},
    }
    case = Case(keys, (4, 3), np.array(walls, dtype=float))
    run = sc.simulate(case.save(tmp_path_factory.mktemp('case')), seed=1)
    assert judge(case, run).failures == []
    return case, run


def kinds(case, run, **changes):
    return {kind for kind, _ in judge(case, dataclasses.replace(run, **changes)).failures}


def moved(run, time, place):
    poses = run.poses.copy()
    poses[np.searchsorted(run.times, time), 0, :2] = place
    return poses


def test_the_judge_sees_a_touch_of_a_wall_or_a_robot(honest):
    case, run = honest
    other = run.poses[np.searchsorted(run.times, 8), 1, :2]
    for place in ((2, 0.19), np.add(other, (0.19, 0))):
        assert kinds(case, run, poses=moved(run, 8, place)) == {'contact'}


def test_the_judge_sees_motion_in_a_pause(honest):
    case, run = honest
    place = run.poses[np.searchsorted(run.times, 5), 0, :2] + 0.001
    assert kinds(case, run, poses=moved(run, 5, place)) == {'pause'}


def test_the_judge_sees_a_jam_and_a_false_convergence(honest):
    case, run = honest
    assert kinds(case, run, converged=False) == {'jam'}
    assert kinds(case, run, converged=False, blocked=['a']) == {'jam'}
    assert 'false converged' in kinds(case, run, poses=moved(run, run.times[-1], (0.4, 0.4)))


@pytest.mark.parametrize(
    'noise, door, excused', [(0.005, 0.2, True), (0.005, 0.25, False), (0, 0.2, False)]
)
def test_the_judge_excuses_only_a_noisy_robot_at_a_gap_with_no_room(honest, noise, door, excused):
    case, run = honest
    walls = np.vstack((case.boxes, (0.7, 0, 0.8, 1), (0.7, 1 + door, 0.8, 3)))
    sim = {'events': [], 'pose_noise': noise}
    walled = Case({**case.keys, 'sim': sim}, case.size, walls)
    poses = np.broadcast_to(run.poses[0], run.poses.shape)
    verdict = judge(walled, dataclasses.replace(run, poses=poses, converged=False, blocked=['a']))
    assert verdict.too_tight == excused
    assert [kind for kind, _ in verdict.failures] == ['jam'] * (not excused)
