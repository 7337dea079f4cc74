"""The fleet's own messages as short JSON text, checked on the way in.

A record is a list: its fields that have no default, then a number whose bits say which of the
others differ from their defaults, then those. So a field costs nothing while it has its default,
and adding one takes only an annotated line at the end of its class in `messages`. Unknown bits and
trailing items are ignored, so that a later release can add to any record.
"""

from __future__ import annotations

import functools
import json
import re
import types
import typing
from collections.abc import Callable
from typing import Any, TypeVar

from sensorcov_ros.errors import MessageError
from sensorcov_ros.fleet.protocol import older_release
from sensorcov_ros.fleet.protocol.messages import (
    DEPLOYED,
    WAITING,
    Briefing,
    DensitySync,
    Sighting,
    State,
)

Message = TypeVar('Message', State, Briefing, DensitySync)
_Coder = Callable[[Any], Any]

_LARGEST = 1e12
"""The largest number accepted: room for any clock, yet safe to square."""
_NAME = re.compile(r'(?!.*__)[A-Za-z_][A-Za-z0-9_]{0,199}')
_MOST_NEIGHBOURS = 256
"""The most robots that one message may name, which bounds the work of reading it."""
_DECIMALS = 5
"""The decimals that a number keeps: a hundredth of a millimetre, or of a millisecond."""
_COARSE = {'stamp': 3, 'yaw': 3, 'age': 2, 'at': 2, 'stray': 2, 'beacon_period': 2}
"""The fields that need fewer."""
_AGAIN = True
"""Stands for a point that equals the field before it, as a site mostly equals the position."""
_dumps = json.JSONEncoder(separators=(',', ':'), check_circular=False).encode


def encode(message: State | Briefing | DensitySync) -> str:
    """Give the JSON text of a message."""
    if isinstance(message, State) and message.fingerprint == older_release.FINGERPRINT:
        return older_release.write(message)
    return _dumps(_WRITERS[type(message)](message))


@functools.lru_cache(maxsize=2)  # Robots that share a process are handed one text in turn.
def decode(kind: type[Message], text: str, *, neighbours: bool = True) -> Message:
    """Read a message of the given kind, or raise MessageError.

    Args:
        kind: The class of the message.
        text: What `encode` gave.
        neighbours: False leaves them out, which saves most of the work.
    """
    try:
        record = json.loads(text)
        if type(record) is dict:
            record = _WRITERS[kind](older_release.read(kind, record))
        message: Message = _READERS[kind, neighbours](record)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise MessageError(f'not a valid {kind.__name__} ({error!r:.80})') from error
    sightings: tuple[Sighting, ...] = ()
    if isinstance(message, State):
        if message.phase not in (WAITING, *DEPLOYED) or not 0 <= message.beacon_period < 1e5:
            raise MessageError('not a valid State (unknown phase or beacon period)')
        sightings = (message.me, *message.neighbours)
    elif isinstance(message, Briefing):
        sightings = (*message.neighbours, *message.lost)
    if len(sightings) > _MOST_NEIGHBOURS:
        raise MessageError(f'{len(sightings)} neighbours are more than any robot reports')
    for seen in sightings:
        least = min(seen.space.reach, seen.space.speed) if seen.space else 0.0
        if min(
            seen.age, seen.radius, seen.max_speed, seen.stray, least
        ) < 0 or not _NAME.fullmatch(seen.name):
            raise MessageError(f'impossible news of robot {seen.name!r:.40}')
    return message


def _number(value: Any) -> float:
    if not -_LARGEST < value < _LARGEST:  # NaN fails too.
        raise ValueError(f'{value} is not a usable number')
    return float(value)


def _is_optional(kind: Any) -> bool:
    return typing.get_origin(kind) in (typing.Union, types.UnionType)


def _reader(kind: Any, skip: str = '') -> _Coder:
    """Build the function that checks a JSON value against a type annotation."""
    arguments = typing.get_args(kind)
    if kind is float:
        return _number
    if kind in (str, int, bool):

        def exact(value: Any) -> Any:
            if type(value) is not kind or (kind is int and not 0 <= value < 2**64):
                raise TypeError(f'expected {kind.__name__}')
            return value

        return exact
    if _is_optional(kind):
        present = _reader(arguments[0])
        return lambda value: None if value is None else present(value)
    if arguments[-1:] == (...,):
        each = _reader(arguments[0])
        return lambda values: tuple(map(each, _listed(values, 0)))
    if arguments == (float, float):
        return lambda values: (_number(values[0]), _number(values[1]))
    if arguments:
        parts = [_reader(part) for part in arguments]
        return lambda values: tuple(
            read(value) for read, value in zip(parts, _listed(values, len(parts)), strict=False)
        )
    return _record_reader(kind, skip)


def _listed(values: Any, least: int) -> list[Any]:
    if type(values) is not list or len(values) < least:
        raise TypeError(f'expected a list of {least} or more')
    return values


def _record_reader(kind: Any, skip: str) -> _Coder:
    readers = [
        (lambda value: ()) if name == skip else _reader(part)
        for name, part in typing.get_type_hints(kind).items()
    ]
    defaults = list(kind._field_defaults.values())
    count = len(readers) - len(defaults)
    required, every = readers[:count], (1 << len(defaults)) - 1
    site = kind._fields.index('site') if 'site' in kind._fields[:count] else 0

    def record(values: Any) -> Any:
        _listed(values, count)
        if site and values[site] is _AGAIN:
            values[site] = values[site - 1]
        fields = [read(value) for read, value in zip(required, values, strict=False)] + defaults
        bits, place = values[count] & every if len(values) > count else 0, count
        while bits:
            index, place = count + (bits & -bits).bit_length() - 1, place + 1
            fields[index] = readers[index](values[place])
            bits &= bits - 1
        return tuple.__new__(kind, fields)

    return record


def _writer(kind: Any, decimals: int = _DECIMALS) -> _Coder:
    """Build the function that turns a value of this type into what JSON takes."""
    arguments = typing.get_args(kind)
    if kind is float:
        return lambda value: round(float(value), decimals) or 0
    if kind in (str, int, bool):
        return lambda value: value
    if _is_optional(kind):
        present = _writer(arguments[0], decimals)
        return lambda value: None if value is None else present(value)
    if arguments[-1:] == (...,):
        each = _writer(arguments[0], decimals)
        return lambda values: list(map(each, values))
    if arguments:
        parts = [_writer(part, decimals) for part in arguments]
        return lambda values: [write(value) for write, value in zip(parts, values, strict=True)]
    return _record_writer(kind)


def _record_writer(kind: Any) -> _Coder:
    hints = typing.get_type_hints(kind)
    writers = [_writer(part, _COARSE.get(name, _DECIMALS)) for name, part in hints.items()]
    count = len(writers) - len(kind._field_defaults)
    required, optional = writers[:count], list(enumerate(kind._field_defaults.values(), count))
    site = kind._fields.index('site') if 'site' in kind._fields[:count] else 0

    def record(message: Any) -> list[Any]:
        values = [write(value) for write, value in zip(required, message, strict=False)]
        if site and message[site] == message[site - 1]:
            values[site] = _AGAIN
        if given := [index for index, default in optional if message[index] != default]:
            values.append(sum(1 << index - count for index in given))
            values += [writers[index](message[index]) for index in given]
        return values

    return record


_KINDS = State, Briefing, DensitySync
_WRITERS = {kind: _writer(kind) for kind in _KINDS}
_READERS = {
    (kind, whole): _reader(kind, '' if whole else 'neighbours')
    for kind in _KINDS
    for whole in (True, False)
}
