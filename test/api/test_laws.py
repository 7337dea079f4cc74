"""Control laws of a user's own, well and badly behaved, in `simulate`."""

import math
import threading
import time

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import sensorcov_ros as sc
from sensorcov_ros.fleet.coverage import law_runner

SQUARE = {'polygon': [[0, 0], [3, 0], [3, 3], [0, 3]]}


def fleet(count=3, lloyd=None, **robots):
    keys = {'region': SQUARE, 'robots': {'count': count, **robots}, 'lloyd': lloyd}
    return sc.make_scenario(keys, seed=1)


def law_of(function):
    return type('Mine', (sc.ControlLaw,), {'target': lambda self, view: function(view)})


def test_lloyds_law_written_by_a_user_drives_as_the_built_in_one():
    mine = sc.simulate(fleet(), law=law_of(lambda view: view.centroid))
    np.testing.assert_allclose(mine.poses, sc.simulate(fleet()).poses, atol=1e-9)


def test_the_view_holds_the_robots_own_cell():
    views = {}
    run = sc.simulate(fleet(), law=law_of(lambda v: views.update({v.name: v}) or v.centroid))
    cells = run.scenario.field().cells(run.positions)
    for index, name in enumerate(run.robots):
        view = views[name]
        assert view.time == pytest.approx(run.time)
        assert view.position == pytest.approx(run.positions[index])
        assert view.mass == pytest.approx(cells.mass[index], abs=1e-3)
        assert view.centroid == pytest.approx(cells.centroid[index], abs=1e-3)
        others = np.delete(run.positions, index, axis=0)
        assert np.sort(view.neighbours, 0) == pytest.approx(np.sort(others, 0), abs=1e-3)


def test_a_law_that_rests_for_a_while_is_waited_for():
    run = sc.simulate(fleet(), law=law_of(lambda v: v.centroid if v.time > 20 else None))
    resting = run.poses[(run.times > 15) & (run.times <= 20)]
    assert np.ptp(resting, axis=0).max() == 0
    assert run.converged and run.cost < run.seed_cost


def test_a_law_that_rests_for_good_converges():
    run = sc.simulate(fleet(), law=law_of(lambda view: None), timeout=60)
    assert run.converged and run.descent < 0.01


@pytest.mark.parametrize('model', ['holonomic', 'unicycle'])
@pytest.mark.parametrize('point', [(1.5, 1.5), (-40, 50)])
def test_five_robots_sent_to_one_point_keep_apart_and_inside(model, point):
    run = sc.simulate(fleet(5, model=model), law=law_of(lambda view: point), timeout=30)
    assert min(pdist(poses[:, :2]).min() for poses in run.poses) > 0.2
    assert np.abs(run.poses[..., :2] - 1.5).max() <= 1.5 + 1e-9
    # They keep making room for each other, so one may have stepped away at any given moment.
    farthest = np.linalg.norm(run.poses[..., :2] - np.clip(point, 0, 3), axis=2).max(axis=1)
    assert farthest[0] > 1 > farthest.min()
    assert farthest[-1] < 1.3


def spin(view):
    while True:
        pass


@pytest.mark.parametrize(
    ('fault', 'words'),
    [
        (lambda view: 1 / 0, 'raised ZeroDivisionError'),
        (lambda view: exit(), 'raised SystemExit'),
        (lambda view: (math.nan, 0), 'returned (nan, 0)'),
        (lambda view: (1, 2, 3), 'returned (1, 2, 3)'),
        (lambda view: 'north', "returned 'north'"),
        (spin, 'hung'),
    ],
)
def test_a_law_that_goes_wrong_stops_its_robot_and_is_named(fault, words, monkeypatch):
    if fault is spin:
        monkeypatch.setattr(law_runner, '_HUNG', 1.0)
    threads = threading.active_count()
    law = law_of(lambda view: fault(view) if view.time > 8 else (3, 3))
    run = sc.simulate(fleet(1, max_speed=0.4), law=law, timeout=12)
    moved = np.abs(np.diff(run.poses, axis=0)).sum(axis=(1, 2)) > 0
    assert run.times[1:][moved].max() == pytest.approx(8.1, abs=0.15)
    assert not run.converged
    assert f'the control law Mine {words}' in run.warnings[0]
    deadline = time.monotonic() + 30
    while threading.active_count() > threads:
        assert time.monotonic() < deadline, 'the law is still running'
        time.sleep(0.01)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / 'corner_law.py').write_text(
        'import sensorcov_ros as sc\n'
        'class Corner(sc.ControlLaw):\n'
        '    def target(self, view): return 2.5, 2.5\n'
    )
    info = tmp_path / 'corner_law-1.dist-info'
    info.mkdir()
    (info / 'METADATA').write_text('Name: corner-law\nVersion: 1\n')
    (info / 'entry_points.txt').write_text(
        '[sensorcov_ros.laws]\ncorner = corner_law:Corner\nbroken = no_such_module:Law\n'
    )
    monkeypatch.syspath_prepend(tmp_path)


def test_a_plug_in_is_found_by_name(installed):
    run = sc.simulate(fleet(1, {'law': 'corner'}))
    assert run.converged and run.positions[0] == pytest.approx([2.5, 2.5], abs=0.01)


def test_a_law_that_cannot_be_used_is_refused_with_the_reason(installed):
    with pytest.raises(sc.InputError, match=r"lloyd\.law: .*'os:system'.*broken, corner, .*lloyd"):
        fleet(1, {'law': 'os:system'})
    with pytest.raises(sc.InputError, match='law broken: cannot import no_such_module'):
        sc.simulate(fleet(), law='broken')
    with pytest.raises(sc.InputError, match='give a subclass'):
        sc.simulate(fleet(), law=law_of(spin)())
    with pytest.raises(sc.InputError, match='cannot be made with no arguments'):
        sc.simulate(fleet(), law=sc.ControlLaw)
