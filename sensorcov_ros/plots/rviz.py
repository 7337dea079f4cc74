"""The RViz configuration for a scenario. Writing it needs neither ROS nor matplotlib."""

from __future__ import annotations

from pathlib import Path

import yaml

from sensorcov_ros.errors import SensorcovError
from sensorcov_ros.plots.ground import view_of
from sensorcov_ros.scenario.load import shipped
from sensorcov_ros.scenario.model import Scenario

_VIEW_PIXELS = (860, 680)
"""What the panels and toolbars leave of the shipped configuration's window, less a margin."""


def write_rviz_config(scenario: Scenario, folder: Path) -> Path:
    """Write coverage.rviz into `folder`, in the scenario's frame and with its region in view."""
    config = yaml.safe_load(shipped('coverage.rviz').read_text(encoding='utf-8'))
    manager = config['Visualization Manager']
    manager['Global Options']['Fixed Frame'] = scenario.frame
    left, bottom, right, top = view_of(scenario)
    manager['Views']['Current'].update(
        X=(left + right) / 2,
        Y=(bottom + top) / 2,
        Scale=min(_VIEW_PIXELS[0] / (right - left), _VIEW_PIXELS[1] / (top - bottom)),
    )
    path = folder / 'coverage.rviz'
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(yaml.safe_dump(config, sort_keys=False), encoding='utf-8')
    except OSError as error:
        raise SensorcovError(f'cannot write {path}: {error.strerror}') from error
    return path
