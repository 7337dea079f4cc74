"""YAML as a tree of text with line numbers.

The tree is built from the parser's events, so nothing is constructed, limits apply while reading,
and YAML 1.1's guesses at types never happen: `no` stays a name, `010` is not eight, and `1e-2`
becomes a number when a number is asked for.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sensorcov_ros.errors import InputError
from sensorcov_ros.scenario import limits
from sensorcov_ros.scenario.text import quote, read_text

_LOADER = getattr(yaml, 'CBaseLoader', yaml.BaseLoader)
_PLAIN_TAGS = {None, '!'} | {
    f'tag:yaml.org,2002:{kind}' for kind in ('str', 'int', 'float', 'bool', 'null', 'seq', 'map')
}


class Node(NamedTuple):
    """A value, and the line on which it starts. Text is empty where the file gives nothing."""

    value: str | list[Node] | dict[str, Node]
    line: int


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._count = 0

    def _error(self, line: int, problem: str) -> InputError:
        return InputError(f'{self._path}:{line}: {problem}')

    def document(self) -> Node:
        """Give the only document that holds anything."""
        found = Node('', 1)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, 0)
                if node.value and found.value:
                    raise self._error(
                        node.line, "a second document starts here; remove the '---' above it"
                    )
                found = node if node.value else found
        return found

    def _spend(self, count: int, line: int) -> None:
        self._count += count
        if self._count > limits.YAML_VALUES:
            raise self._error(
                line,
                f'more than the limit of {limits.YAML_VALUES:,} values, with aliases expanded; '
                'use fewer',
            )

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(
                    line, f'the alias {quote(event.anchor)} needs a complete anchor (&) above it'
                )
            node, size = self._anchors[event.anchor]
            self._spend(size, line)
            return node
        if event.tag not in _PLAIN_TAGS:
            raise self._error(line, f'the tag {quote(event.tag)} is not allowed; remove it')
        if depth > limits.YAML_DEPTH:
            raise self._error(
                line, f'nested deeper than the limit of {limits.YAML_DEPTH}; check the brackets'
            )
        before = self._count
        self._spend(1, line)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value.strip(), line)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(list(self._children(depth)), line)
        else:
            node = Node(self._mapping(depth), line)
        if event.anchor:
            self._anchors[event.anchor] = node, self._count - before
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        children = self._children(depth)
        for key in children:
            if not isinstance(key.value, str):
                raise self._error(key.line, 'a key must be a word; check the brackets and colons')
            if key.value in own:
                raise self._error(
                    key.line,
                    f'the key {quote(key.value)} is repeated from line {own[key.value].line}; '
                    'keep one of the two',
                )
            own[key.value] = Node(next(children).value, key.line)
        if '<<' in own:
            merged = own.pop('<<')
            for source in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(source.value, dict):
                    raise self._error(merged.line, "'<<' merges only mappings; give it an *alias")
                for name, node in source.value.items():
                    own.setdefault(name, node)
        return own


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark is not None]
    line = marks[0].line + 1 if marks else 1
    content = ''.join(text.split('\n', line)[line - 1 : line])
    if re.match(r' *\t', content):
        fix = 'indent with spaces, not tabs'
    elif '{name}' in content:
        fix = "put quotes round a value that holds {name}, as in '/{name}/pose'"
    elif '\\' in content:
        fix = 'write paths with / in place of \\'
    else:
        fix = 'check the indentation, brackets, quotes and the space after each colon'
        if marks and marks[-1].line + 1 < line:
            fix += f', from line {marks[-1].line + 1} on'
    return InputError(f'{path}:{line}: broken YAML ({error.problem}); {fix}')


def read_yaml(path: Path) -> Node:
    """Read a YAML file, within the limits."""
    text = re.sub(r'(?m)^[ \t]+(?=#|$)', '', read_text(path, limits.YAML_BYTES))
    try:
        return _Builder(path, yaml.parse(text, Loader=_LOADER)).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(
            f'{path}: holds a control character that YAML forbids; save it as plain text'
        ) from error
