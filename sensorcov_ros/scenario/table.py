"""Tables of numbers, as spreadsheets and scripts save them."""

from __future__ import annotations

import array
import csv
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sensorcov_ros.core.arrays import Floats
from sensorcov_ros.errors import InputError
from sensorcov_ros.scenario import limits
from sensorcov_ros.scenario.text import quote

_DELIMITERS = '\t;|, '
"""In order of preference, where several split a file into equally many numbers."""
_COMMA_DECIMAL = re.compile(r"[+-]?(\d*|\d{1,3}([. ']\d{3})+),\d+([eE][+-]?\d+)?")
_POINT_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+\.\d+")
_MAYBE_THOUSANDS = re.compile(r'[+-]?[1-9]\d{0,2},\d{3}')
_NO_VALUE = re.compile(r'n/?a|null|none|[-?]+|#[A-Z/0]+[!?]?', re.IGNORECASE)
"""What programs write for a missing number. A row of these is faulty data, not a header."""

_Row = tuple[int, list[str]]
"""A line number and the cells on that line."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under any title and header."""

    path: Path
    header: list[str]
    """The row just above the data; empty if there is none."""
    values: Floats
    """(rows, columns), with NaN for each cell that is not a finite number."""
    faults: dict[int, tuple[int, str]]
    """For a column, the line and text of its first such cell."""

    def unlabelled(self) -> list[int]:
        """Give the columns that hold data: not the rows' names or numbers, and not a margin."""
        columns = list(range(self.values.shape[1]))
        wordy = np.asarray(np.isnan(self.values).all(axis=0))
        while len(columns) > 1 and wordy[columns[0]] and not self.faults[columns[0]][1]:
            columns.pop(0)
        first = columns[0]
        named = wordy[first] and _is_word(self.faults[first][1])
        # pandas and R leave the header's cell above the row numbers empty.
        indexed = len(self.header) == len(wordy) and not self.header[first]
        return columns[1:] if len(columns) > 1 and (named or indexed) else columns

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Give (rows, len(columns)) finite numbers."""
        faults = [(*self.faults[column], column) for column in columns if column in self.faults]
        if faults:
            line, text, column = min(faults)
            found = f'holds {quote(text)}' if text else 'is empty'
            raise InputError(
                f'{self.path}:{line}: column {column + 1} {found}; give a finite number'
            )
        return self.values[:, list(columns)]


def _number(cell: str) -> float | None:
    """Read a number with a decimal point or comma; None if the cell holds something else."""
    try:
        return float(cell)
    except ValueError:
        if _COMMA_DECIMAL.fullmatch(cell):
            return float(re.sub("[. ']", '', cell).replace(',', '.'))
        if _POINT_DECIMAL.fullmatch(cell):
            return float(re.sub("[, ']", '', cell))
        return None


def _is_word(cell: str) -> bool:
    """Tell a name or a heading from a number, be that one missing or mistyped."""
    return bool(cell) and _number(cell) is None and not _NO_VALUE.fullmatch(cell)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[_Row]:
    """Give the rows that hold anything, without their empty cells on the right."""
    if delimiter == ' ':
        lines = (line.replace('\t', ' ').strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield reader.line_num, cells


def _delimiter(lines: list[str]) -> str:
    """Give the delimiter that splits the last lines into the most numbers."""
    filled = (line[:1000] for line in reversed(lines) if re.search(r'\d', line))
    sample = list(itertools.islice(filled, 20))

    def numbers(delimiter: str) -> int:
        rows = _rows(sample, delimiter)
        return sum(_number(cell) is not None for _, cells in rows for cell in cells)

    return max(_DELIMITERS, key=numbers)


def _lines(path: Path, text: str) -> tuple[list[str], str]:
    """Give the lines, with comments blanked, and the delimiter; refuse a table past the limits."""
    if text.count('\n') > limits.TABLE_SIDE:
        raise InputError(f'{path}: has more than the limit of {limits.TABLE_SIDE:,} lines')
    lines = text.split('\n')
    declared = re.fullmatch(r'"?sep=([^"])"?\s*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ''
    started = False
    for index, line in enumerate(lines):
        if re.match(r'\s*#(?![A-Z/0]+[!?]|N/A)', line):
            # numpy.savetxt writes the header as a comment.
            header = not started and re.fullmatch(r'\s*#\s*([xyXY][,;\s].*)', line)
            lines[index] = header[1] if header else ''
        elif line:
            started = True
    delimiter = declared[1] if declared else _delimiter(lines)
    counts = [line.count(delimiter) for line in lines]
    if max(counts) > limits.TABLE_SIDE or sum(counts) > limits.DENSITY_PIXELS:
        raise InputError(
            f'{path}: has more than the limit of {limits.TABLE_SIDE:,} columns or '
            f'{limits.DENSITY_PIXELS:,} cells; use a coarser table'
        )
    return lines, delimiter


def _is_heading(cells: list[str], below: list[str]) -> bool:
    """Tell whether a row above the data is a title or a header, given the table's last row."""
    filled = [cell for cell in cells if cell]
    if all(_number(cell) is None for cell in filled):
        mistyped = len(cells) == len(below) and all(re.match(r'[+-]?\.?\d', c) for c in filled)
        return any(map(_is_word, filled)) and not mistyped
    if not cells[0] and below[0]:  # An empty corner, then the columns' numbers.
        steps = [str(i) for i in range(len(cells))]
        return len(cells) == len(below) and cells[1:] in (steps[:-1], steps[1:])
    return _is_word(filled[0]) and len(cells) < len(below) and _number(below[0]) is not None


def _check_marks(path: Path, delimiter: str, marks: dict[str, tuple[int, str]]) -> None:
    """Refuse commas that might mark either decimals or thousands."""
    comma = marks.get('comma') or marks.get('either')
    if comma and 'point' in marks:
        raise InputError(
            f'{path}:{comma[0]}: {quote(comma[1])} has a comma, but {quote(marks["point"][1])} on '
            f'line {marks["point"][0]} a point; use one decimal mark and no thousands separator'
        )
    if comma and 'comma' not in marks and delimiter != ';':
        raise InputError(
            f'{path}:{comma[0]}: the comma in {quote(comma[1])} may mark decimals or thousands; '
            'use a decimal point and no thousands separator'
        )


def _convert(
    line: int, cells: list[str], marks: dict[str, tuple[int, str]]
) -> tuple[list[float], bool]:
    """Give a row's numbers and whether all are finite, noting the decimal marks that they use."""
    try:
        numbers: list[float | None] = list(map(float, cells))
        plain = 'point' in marks or '.' not in ''.join(cells)
    except ValueError:
        numbers, plain = list(map(_number, cells)), False
    if not plain:
        for cell, number in zip(cells, numbers, strict=True):
            if number is not None and cell.rfind('.') > cell.rfind(','):
                marks.setdefault('point', (line, cell))
            elif number is not None and ',' in cell:
                kind = 'either' if _MAYBE_THOUSANDS.fullmatch(cell) else 'comma'
                marks.setdefault(kind, (line, cell))
    values = [math.nan if number is None else number for number in numbers]
    return values, all(map(math.isfinite, values))


def _parse(path: Path, text: str) -> Table:
    lines, delimiter = _lines(path, text)
    last = next(_rows(reversed(lines), delimiter), (0, ['']))[1]
    header: list[str] = []
    rows: list[array.array[float]] = []
    firsts: list[int] = []
    faults: dict[int, tuple[int, str]] = {}
    marks: dict[str, tuple[int, str]] = {}
    for line, cells in _rows(lines, delimiter):
        if not rows and _is_heading(cells, last):
            header = cells
            continue
        values, finite = _convert(line, cells, marks)
        if not finite:
            for column, value in enumerate(values):
                if not math.isfinite(value):
                    faults.setdefault(column, (line, cells[column]))
                    values[column] = math.nan
        rows.append(array.array('d', values))
        firsts.append(line)
    if not rows:
        raise InputError(
            f'{path}: holds no rows of numbers; separate them with commas, semicolons or tabs'
        )
    _check_marks(path, delimiter, marks)
    width = max(map(len, rows))
    if width * len(rows) > limits.DENSITY_PIXELS + len(rows):
        raise InputError(f'{path}: its rows differ in length; give each the same number of cells')
    table = np.full((len(rows), width), math.nan)
    shortest = width
    for target, row, line in zip(table, rows, firsts, strict=True):
        target[: len(row)] = row
        for column in range(len(row), shortest):
            faults[column] = min(faults.get(column, (line, '')), (line, ''))
        shortest = min(shortest, len(row))
    return Table(path, header, table, faults)


def parse_table(path: Path, text: str) -> Table:
    """Split the text of `path`, finding its delimiter, decimal mark, title and header."""
    try:
        return _parse(path, text)
    except csv.Error as error:
        raise InputError(f'{path}: is not a table ({error}); check its quotes') from error
