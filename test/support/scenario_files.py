"""Small scenario files, written section by section."""

import pytest

from sensorcov_ros import InputError, load_scenario

SQUARE = '{polygon: [[0, 0], [10, 0], [10, 10], [0, 10]]}'
MAP_KEYS = {
    'image': 'floor.png',
    'resolution': 0.1,
    'origin': '[0, 0, 0]',
    'negate': 0,
    'occupied_thresh': 0.65,
    'free_thresh': 0.196,
}


def _write(path, keys):
    lines = [f'{key}: {value}\n' for key, value in keys.items() if value is not None]
    path.write_text(''.join(lines), encoding='utf-8')
    return path


def write_scenario(folder, **sections):
    """Write lab.yaml: three robots in a 10 m square, but for `sections`; None leaves one out."""
    return _write(folder / 'lab.yaml', {'region': SQUARE, 'robots': '{count: 3}', **sections})


def write_map(folder, **keys):
    return _write(folder / 'floor.yaml', {**MAP_KEYS, **keys})


def load(folder, **sections):
    return load_scenario(write_scenario(folder, **sections))


def refusal(read, *arguments, **options):
    """Give the message with which `read` refuses its input."""
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)
