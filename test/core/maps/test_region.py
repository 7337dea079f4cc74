"""Q on a grid and in a polygon: what it holds, and how far one can move in it."""

import math

import numpy as np
import pytest
from support.floor_plans import diagonal_walls, field_on, first_hit, rooms, speckle, wall_boxes

from sensorcov_ros.core.density import Density
from sensorcov_ros.core.maps.map_field import MapField
from sensorcov_ros.errors import InputError

SQUARE = [[0, 0], [10, 0], [10, 10], [0, 10]]


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def wall_gaps(free, points):
    boxes = wall_boxes(free)
    outside = np.maximum(boxes[:, :2] - points[:, None], points[:, None] - boxes[:, 2:])
    return np.hypot(*np.maximum(outside, 0).T).min(axis=0)


def two_halls(door, size=(300, 560)):
    free = np.ones(size, dtype=bool)
    free[:, size[1] // 2] = False
    free[20 : 20 + door, size[1] // 2] = True
    return free


@pytest.mark.parametrize('radius', [1.0, 2.6, 4.0])
def test_q_is_the_radius_from_every_wall_to_within_a_pixel(radius):
    free = rooms() & speckle(420, 0.0005)
    field = field_on(free, radius=radius)
    points = np.random.default_rng(0).uniform(0, 420, (6000, 2))
    inside, gaps = field.contains(points), wall_gaps(free, points)
    edge = field.boundary().reshape(-1, 2)
    assert min(gaps[inside].min(), wall_gaps(free, edge).min()) >= radius - 1 - 1e-3
    assert inside[gaps > radius + 1].all()


def test_straight_walls_are_outlined_straight():
    sides = field_on(two_halls(20), radius=3).boundary()
    lines = np.abs(sides[:, 1] - sides[:, 0])
    assert len(sides) < 30
    assert (lines.min(axis=1)[lines.max(axis=1) > 5] == 0).all()


def test_the_border_is_a_wall():
    field = field_on(np.ones((40, 60), dtype=bool), 0.1, origin=(1, 2, 0), radius=0.3)
    assert field.bounds == pytest.approx((1.3, 2.3, 6.7, 5.7))
    assert field.area == pytest.approx(5.4 * 3.4)


@pytest.mark.parametrize('door', [8, 9])
def test_a_door_is_open_just_when_the_robot_fits(door):
    starts = {'a': (50, 50), 'b': (500, 50)}
    field = field_on(two_halls(door), radius=door / 2, starts=starts)
    assert field.distances([starts['a']], [starts['b']])[0, 0] == pytest.approx(453, rel=0.03)
    with pytest.raises(InputError, match=r'starts at \(50+, 50\), cut off from [ab]'):
        field_on(two_halls(door), radius=door / 2 + 0.51, starts=starts)


@pytest.mark.parametrize('gap', [(5, 5), (6, 4), (7, 3), (8, 1)])
def test_a_slanting_gap_is_open_with_a_pixel_to_spare(gap):
    free = np.ones((420, 420), dtype=bool)
    free[:200, :200] = free[200 + gap[0] :, 200 + gap[1] :] = False
    starts = {'a': (100, 300), 'b': (300, 100)}
    field = field_on(free, radius=(math.hypot(*gap) - 1) / 2, starts=starts)
    assert field.distances([starts['a']], [starts['b']])[0, 0] == pytest.approx(283, rel=0.03)


def test_starts_choose_the_area_and_the_largest_is_the_default():
    free = np.ones((20, 50), dtype=bool)
    free[:, 15] = False
    assert field_on(free).area == pytest.approx(20 * 34)
    assert field_on(free, starts={'a': (3, 3)}).area == pytest.approx(20 * 15)
    with pytest.raises(InputError, match=r'lone starts at \(30, 4.5\), cut off from a'):
        field_on(free, starts={'a': (3, 3), 'lone': (30, 4.5), 'b': (5, 5)})


@pytest.mark.parametrize('start', [(15.5, 3), (-1, 3), (3, 1e9), (math.nan, 0)])
def test_a_start_in_a_wall_or_off_the_map_is_named(start):
    free = np.ones((20, 50), dtype=bool)
    free[:, 15] = False
    with pytest.raises(InputError, match=r'tb2 starts at \(.*\), inside an obstacle'):
        field_on(free, starts={'tb1': (3, 3), 'tb2': start})


def test_a_start_against_a_wall_is_accepted_on_its_own_side():
    free = np.ones((20, 50), dtype=bool)
    free[:, 15] = False
    field = field_on(free, radius=3, starts={'a': (14.9, 0.1)})
    assert field.bounds == pytest.approx((3, 3, 12, 17))
    with pytest.raises(InputError, match=r'a starts at \(3, 3\), cut off in a gap too narrow'):
        field_on(free, radius=8, starts={'a': (3, 3)})


@pytest.mark.parametrize(
    ('free', 'options', 'message'),
    [
        (np.zeros((4, 4), dtype=bool), {}, 'no free pixel'),
        (np.ones((4, 4), dtype=bool), {'radius': 1e6}, 'fits nowhere'),
        (np.ones((4, 4), dtype=bool), {'resolution': 0}, 'resolution above 0'),
        (np.ones((4, 4), dtype=bool), {'density': Density()}, 'no mass'),
    ],
)
def test_a_useless_map_is_refused(free, options, message):
    with pytest.raises(InputError, match=message):
        field_on(free, **options)


@pytest.mark.parametrize('yaw', [0, 1.0])
@pytest.mark.parametrize('free', [diagonal_walls(420), speckle(40, 0.05)], ids=['walls', 'noise'])
def test_free_run_and_project_match_the_pixels_exactly(free, yaw):
    field, boxes = field_on(free, 0.05, origin=(-3, 7, yaw)), wall_boxes(free)
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    rng = np.random.default_rng(1)
    for point in field.sample_uniform(6, rng):
        angles = rng.uniform(0, 2 * math.pi, 32)
        headings = np.c_[np.cos(angles), np.sin(angles)]
        exact = 0.05 * first_hit(boxes, (point - (-3, 7)) @ turn.T / 0.05, headings @ turn.T)
        for limit in (0.3, 9.0, math.inf):
            runs = field.free_run(tuple(point), headings, limit)
            assert runs == pytest.approx(np.minimum(exact, limit), abs=1e-6)
        assert field.contains(point + runs[:, None] * headings).all()
    pixels = rng.uniform(-5, len(free) + 5, (300, 2))
    points = 0.05 * pixels @ turn + (-3, 7)
    projected = field.project(points)
    squares = np.argwhere(free)[:, ::-1] + 0.5
    for index in np.flatnonzero(~field.contains(points))[:15]:
        gap = np.hypot(*np.maximum(np.abs(squares - pixels[index]) - 0.5, 0).T).min()
        assert math.dist(points[index], projected[index]) == pytest.approx(0.05 * gap, abs=1e-5)
        assert not field.free_run(tuple(points[index]), headings, 1).any()
    assert field.contains(projected).all()


def test_no_ray_slips_between_pixels_that_meet_at_a_corner():
    field = field_on(diagonal_walls(420))
    corner = np.array([152.0, 100.0])
    for step in ([1, -1], [2, -1], [1, -3], [-1, 1], [-3, 2]):
        heading = np.array([step]) / math.hypot(*step)
        start = corner - 2.5 * np.array(step)
        run = field.free_run(tuple(start), heading, 50)[0]
        assert run == pytest.approx(math.dist(start, corner), abs=1e-4)
        assert field.free_run(tuple(start + run * heading[0]), heading, 50)[0] < 1e-4


def test_nothing_that_is_not_finite_is_inside():
    for field in (
        field_on(speckle(20)),
        MapField.from_polygon(SQUARE, [box(4, 4, 6, 6)], Density(1)),
    ):
        assert not field.contains(np.array([[math.nan, 1], [math.inf, 1], [1, -1e300]])).any()
        assert not field.free_run((math.nan, 1), np.eye(2), 1).any()


def test_a_polygon_is_exact_at_its_edge():
    outline = [[0, 0], [10, 0], [10, 3], [3, 3.7], [0, 10]]
    field = MapField.from_polygon(outline, [[[1, 1], [2, 1], [1, 2.5]]], Density(1))
    assert field.area == pytest.approx(7 * 3.35 + 3 * 6.85 - 0.75, rel=1e-9)
    assert field.total == pytest.approx(field.area)
    assert field.bounds == pytest.approx((0, 0, 10, 10))
    assert len(field.boundary()) == 8
    points = np.array([[6.5, 3.35], [6.5, 3.3501], [0, 10], [1.2, 1.2], [1, 1.2], [1.5, 1.7501]])
    assert field.contains(points).tolist() == [True, False, True, False, True, True]
    assert field.project(points[[3, 0]] + (0.1, -0.1)) == pytest.approx(
        np.array([[1.3, 1], [6.6, 3.25]])
    )
    compass = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
    assert field.free_run((6.5, 1.75), compass, 9) == pytest.approx([3.5, 1.6, 5, 1.75])
    assert field.free_run((5, 0), compass, 9) == pytest.approx([5, 3.5, 5, 0], abs=1e-6)
    assert not field.free_run((1.2, 1.2), compass, 9).any()


def test_holes_may_overlap_and_touch_the_outline():
    holes = [box(2, 0, 4, 5), box(3, 4, 6, 6), box(3, 4, 6, 6), box(6, 4, 7, 6)]
    field = MapField.from_polygon(SQUARE, holes, Density(1))
    assert field.area == pytest.approx(100 - 10 - 8 + 1)
    assert field.contains(np.array([[3, 0], [6, 5], [2, 0]])).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ('hole', 'message'), [(box(4, 0, 5, 10), r'round \([0-3].*cut off'), (SQUARE, 'whole polygon')]
)
def test_holes_must_leave_one_region(hole, message):
    with pytest.raises(InputError, match=message):
        MapField.from_polygon(SQUARE, [hole], Density(1))


def test_uniform_samples_fall_in_proportion_to_area():
    field = MapField.from_polygon(SQUARE, [box(1, 1, 5, 9)], Density(1))
    points = field.sample_uniform(20_000, np.random.default_rng(0))
    assert field.contains(points).all()
    assert (points[:, 0] < 5).mean() == pytest.approx(18 / 68, abs=0.01)
