"""The paper's figures: where the sensors start, how they move, and the cost at each step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.core.experiment import Trial
from sensorcov_ros.core.field import Field
from sensorcov_ros.plots.colours import INK
from sensorcov_ros.plots.files import blank_figure, save_still
from sensorcov_ros.scenario.colours import nth_colour

_START = {'marker': 'o', 'color': nth_colour(0), 'linestyle': '', 'clip_on': False}
_END = {'marker': 's', 'color': nth_colour(3), 'linestyle': '', 'clip_on': False}


def _ground(axes: Axes, field: Field, positions: Floats) -> None:
    """Draw the density's contours, and the cells of (k, 2) positions."""
    left, bottom, right, top = field.bounds
    x, y = np.meshgrid(np.linspace(left, right, 101), np.linspace(bottom, top, 101))
    density = field.density(np.stack([x, y], axis=-1))
    axes.contourf(x, y, density, 10, cmap='YlOrBr', alpha=0.35)
    axes.contour(x, y, density, 10, colors='0.6', linewidths=0.4)
    outlines = np.concatenate([shape.segments for shape in field.shapes(positions)])
    axes.add_collection(LineCollection(list(outlines), colors=[INK], linewidths=0.8))
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect='equal')


def save_placements(path: Path, field: Field, trials: Mapping[str, Trial]) -> None:
    """Draw each named trial's start above its trajectories and final cells."""
    with blank_figure() as figure:
        figure.set_size_inches(4.4 * len(trials), 9.2)
        panels = figure.subplots(2, len(trials), squeeze=False)
        for (above, below), (name, trial) in zip(panels.T, trials.items(), strict=True):
            _ground(above, field, trial.path[0])
            above.plot(*trial.path[0].T, **_START)
            above.set_title(f'{name}: start, H = {trial.costs[0]:.4f}')
            _ground(below, field, trial.path[-1])
            below.plot(trial.path[..., 0], trial.path[..., 1], color=nth_colour(0), linewidth=1.2)
            marks = [
                *below.plot(*trial.path[0].T, label='start', **_START),
                *below.plot(*trial.path[-1].T, label='end', **_END),
            ]
            below.set_title(f'travel {trial.travel:.3f} a sensor, H = {trial.costs[-1]:.4f}')
        figure.legend(handles=marks, loc='lower center', ncol=2, frameon=False)
        figure.tight_layout(rect=(0, 0.03, 1, 1))
        save_still(path, figure)


def save_costs(path: Path, trials: Mapping[str, Sequence[Trial]], title: str) -> None:
    """Draw the cost by iteration: every run of each named seeding, and their mean."""
    steps = np.arange(31)
    with blank_figure() as figure:
        figure.set_size_inches(7.5, 4.6)
        axes = figure.subplots()
        for index, (name, runs) in enumerate(trials.items()):
            costs = np.array([run.costs.take(steps, mode='clip') for run in runs])
            axes.plot(steps, costs.T, color=nth_colour(index), linewidth=0.5, alpha=0.25)
            label = f'{name}, mean of {len(runs)}'
            axes.plot(costs.mean(axis=0), color=nth_colour(index), lw=2.5, label=label, zorder=3)
        axes.set(xlabel='iteration', ylabel='coverage cost H', title=title, xlim=(0, steps[-1]))
        axes.legend(frameon=False)
        figure.tight_layout()
        save_still(path, figure)
