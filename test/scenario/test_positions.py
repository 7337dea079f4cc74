import io

import numpy as np
import pytest
from support.scenario_files import refusal

from sensorcov_ros.scenario.positions import load_positions

POINTS = [[1.5, -2.25], [3, 0.01]]


def read(folder, content, name='points.txt'):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_positions(path).tolist()


def saved_by_numpy(columns, header):
    text = io.StringIO()
    np.savetxt(text, np.array(POINTS)[:, columns], header=header)
    return text.getvalue()


@pytest.mark.parametrize(
    'content',
    [
        '[[1.5, -2.25], [3, 1e-2]]',
        '[["1.5", "-2.25"], ["3", "0.01"]]'.encode('utf-16'),
        '[{"x": 1.5, "y": -2.25}, {"y": 0.01, "x": 3}]',
        '{"seed": 1, "seeds": [[0, 0]], "positions": [[1.5, -2.25], [3, 0.01]]}\n',
        '1.5,-2.25\n3,1e-2',
        '1.5,-2.25\r\n\r\n,\r\n3,0.01\r\n'.encode('utf-8-sig'),
        '"1.5", "-2.25",\n"3", "0.01",\n',
        '1,5;-2,25\n3;0,01\n',
        '"1,5","-2,25"\n3,"0,01"\n',
        'x\ty\r\n1,5\t-2,25\r\n3\t0,01\r\n'.encode('utf-16'),
        'sep=;\nx;y\n1.5;-2.25\n3;0.01\n',
        'Départs, 2024\n\nX (m),Y (m)\n1.5,-2.25\n3,0.01\n'.encode('cp1252'),
        '[Starts]\nx,y\nm,m\n1.5,-2.25\n3,0.01\n',
        'y,x\n-2.25,1.5\n0.01,3\n',
        'y,x\nm,m\n-2.25,1.5\n0.01,3\n',
        'east,north\n1.5,-2.25\n3,0.01\n',
        ',east,north\n0,1.5,-2.25\n1,3,0.01\n',
        '#,x,y\n1,1.5,-2.25\n2,3,0.01\n',
        'name,pose.x,pose.y,note\ntb1,1.5,-2.25,"near, the door"\ntb2,3,0.01\n',
        'tb1,1.5,-2.25\ntb2,3,0.01\n',
        '  1.5  -2.25\n# The second:\n  3     0.01\n',
        saved_by_numpy([0, 1], 'starts in x and y'),
        saved_by_numpy([1, 0], 'y x'),
    ],
)
def test_the_same_however_it_is_saved(tmp_path, content):
    assert read(tmp_path, content) == POINTS


def test_between_semicolons_a_comma_marks_decimals(tmp_path):
    assert read(tmp_path, '1,250;2,500') == [[1.25, 2.5]]
    assert read(tmp_path, '1.234,5;2 500') == [[1234.5, 2500]]


@pytest.mark.parametrize(
    ('content', 'cause'),
    [
        ('', 'is empty'),
        ('[]', 'no positions'),
        ('x,y\n', 'no rows of numbers'),
        ('[[1, 2],]', 'no comma after the last'),
        ('[[1, 2], [3]]', 'position 2 is not a pair'),
        ('[1, 2]', 'position 1 is not a pair'),
        ('[[1, 2], [NaN, 2]]', 'position 2 is not two finite'),
        ('[[true, 2]]', 'position 1 is not two finite'),
        ('[[1e999, 2]]', 'position 1 is not two finite'),
        ('[{"x": 1, "x": 2, "y": 3}]', "'x' is repeated"),
        pytest.param('[' * 100_000, 'nested too deeply', id='nesting'),
        pytest.param('1,2\n' * 10_001, 'the limit is 10,000', id='count'),
        ('1,2\n3,nan\n', ":2: column 2 holds 'nan'"),
        ('1,2o\n3,4\n', ":1: column 2 holds '2o'"),
        ('l,2\n3,4\n', ":1: column 1 holds 'l'"),
        ('1m,2m\n3,4\n', ":1: column 1 holds '1m'"),
        ('#N/A,#N/A\n3,4\n', ":1: column 1 holds '#N/A'"),
        ('1,2\n3\n', ':2: column 2 is empty'),
        ('1,2,3\n4,5,6\n', 'no header says which'),
        ('x,y\n1,5,2,5\n', 'decimal commas'),
        ('1,250\t2\n', 'decimals or thousands'),
        ('1,5;2.5\n', 'one decimal mark'),
        ('name,x,y\na,1,2\nTotal,1,2\n', ":3: the row 'Total'"),
    ],
)
def test_what_is_broken_or_ambiguous_is_named(tmp_path, content, cause):
    message = refusal(read, tmp_path, content)
    assert 'points.txt' in message
    assert cause in message


def test_a_missing_file(tmp_path):
    assert 'gone.csv: cannot be read' in refusal(load_positions, tmp_path / 'gone.csv')
