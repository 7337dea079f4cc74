"""The `region` and `density` sections: the ground to cover, and what matters on it."""

from __future__ import annotations

import numpy as np

from sensorcov_ros.core import polygon
from sensorcov_ros.core.arrays import Point
from sensorcov_ros.core.density import Density, Gaussian, Raster
from sensorcov_ros.scenario import limits
from sensorcov_ros.scenario.entry import Entry
from sensorcov_ros.scenario.grid_file import load_grid
from sensorcov_ros.scenario.images import IMAGE_SUFFIXES
from sensorcov_ros.scenario.map_file import load_map
from sensorcov_ros.scenario.model import Region

_LARGEST_WEIGHT = 1e30


def _ring(entry: Entry, corners: list[Entry]) -> tuple[Point, ...]:
    if len(corners) < 3:
        raise entry.error('needs at least three corners, as in [[0, 0], [4, 0], [0, 3]]')
    points = np.array([corner.point() for corner in corners])
    with entry.blamed():
        return tuple((x, y) for x, y in polygon.tidy(points).tolist())


def read_region(entry: Entry, warnings: list[str]) -> Region:
    """Read the section, and the map that it names."""
    entry.section('polygon', 'holes', 'map')
    if entry['map'].given:
        for key in ('polygon', 'holes'):
            if entry[key].given:
                raise entry[key].error('cannot go with a map; keep one of the two')
        path = entry['map'].path()
        if path.suffix.lower() in IMAGE_SUFFIXES:
            raise entry['map'].error('names an image; give the YAML file that was saved with it')
        return Region(map=load_map(path, warnings))
    if not entry['polygon'].given:
        raise entry.error(
            'needs a polygon or a map, as in region: {polygon: [[0, 0], [4, 0], [4, 3], [0, 3]]}'
        )
    rings = [entry['polygon'], *entry['holes'].items('polygons', limits.CORNERS)]
    corners = [ring.items('corners [x, y]', limits.CORNERS) for ring in rings]
    if sum(map(len, corners)) > limits.CORNERS:
        raise entry.error(f'has more than the limit of {limits.CORNERS:,} corners; use a map')
    if len(rings) > 1 and corners[1] and corners[1][0].is_text:
        raise entry['holes'].error('is a list of polygons; put one more [ ] round a single hole')
    outline, *holes = map(_ring, rings, corners)
    border = np.array(outline)
    for hole, ring in zip(holes, rings[1:], strict=True):
        inside = polygon.contains(border, hole)
        if not inside.any() and not polygon.contains(hole, border).any():
            raise ring.error('has every corner outside the polygon; move it inside, or remove it')
        if not inside.all():
            x, y = hole[inside.argmin()]
            warnings.append(ring.describe(f'its corner ({x:g}, {y:g}) is outside the polygon'))
    return Region(outline, tuple(holes))


def _gaussian(entry: Entry) -> Gaussian:
    entry.section('center', 'sigma', 'weight', 'angle')
    sigma = entry['sigma']
    widths = [sigma] if sigma.is_text else sigma.items('two numbers')
    if len(widths) not in (1, 2):
        raise sigma.error('give one number, or [along x, along y]')
    return Gaussian(
        center=entry['center'].point(),
        sigma=(widths[0].positive(), widths[-1].positive()),
        weight=entry['weight'].number(1.0, 0, _LARGEST_WEIGHT),
        angle=entry['angle'].number(0.0),
    )


def _extent(bounds: Entry, region: Region) -> tuple[Point, Point, float]:
    """Give the lower left corner, the size and the angle of what a grid spans."""
    if bounds.given:
        form = '[least x, least y, greatest x, greatest y]'
        corners = bounds.items('four numbers')
        if len(corners) == 2 and not corners[0].is_text:
            left, bottom, right, top = *corners[0].point(), *corners[1].point()
        else:
            left, bottom, right, top = bounds.numbers(form, 4)
        if min(right - left, top - bottom) < 1e-9:
            raise bounds.error(f'encloses nothing; give {form}')
    elif region.map is not None:
        rows, columns = region.map.cells.shape
        x, y, yaw = region.map.origin
        return (x, y), (columns * region.map.resolution, rows * region.map.resolution), yaw
    else:
        xs, ys = zip(*region.polygon, strict=True)
        left, bottom, right, top = min(xs), min(ys), max(xs), max(ys)
    return (left, bottom), (right - left, top - bottom), 0.0


def _raster(entry: Entry, region: Region, warnings: list[str]) -> Raster:
    entry.section('file', 'bounds')
    origin, (width, height), angle = _extent(entry['bounds'], region)
    path = entry['file'].path()
    with entry['file'].blamed():
        values = load_grid(path, warnings)
    rows, columns = values.shape
    return Raster(values, origin, (width / columns, height / rows), angle)


def read_density(entry: Entry, region: Region, warnings: list[str]) -> Density:
    """Read the section, and the grid that it names."""
    entry.section('uniform', 'gaussians', 'grid')
    gaussians = tuple(map(_gaussian, entry['gaussians'].items('Gaussians', limits.GAUSSIANS)))
    raster = _raster(entry['grid'], region, warnings) if entry['grid'].given else None
    alone = not gaussians and raster is None
    return Density(entry['uniform'].number(float(alone), 0, _LARGEST_WEIGHT), gaussians, raster)
