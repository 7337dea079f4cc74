"""Arguments and output that the commands share."""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sensorcov_ros.errors import InputError
from sensorcov_ros.scenario.load import load_scenario
from sensorcov_ros.scenario.model import Scenario


def _whole(text: str, least: int) -> int:
    if not text.isdecimal() or not least <= int(text) < 2**63:
        raise argparse.ArgumentTypeError(f'give a whole number from {least} up, not {text!r}')
    return int(text)


def count(text: str) -> int:
    """Read a whole number of at least 1."""
    return _whole(text, 1)


def seed(text: str) -> int:
    """Read a random seed."""
    return _whole(text, 0)


def positive(text: str) -> float:
    """Read a finite number above zero."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f'give a number above zero, not {text!r}')
    return value


def add_scenario(parser: argparse.ArgumentParser, *, seeded: bool = False) -> None:
    """Add SCENARIO and `--robots`, and `--seed` for a command that draws goals."""
    parser.add_argument('scenario', metavar='SCENARIO', help='a file, or a shipped name: demo')
    parser.add_argument('--robots', type=count, metavar='N', help='use N robots instead')
    if seeded:
        parser.add_argument('--seed', type=seed, metavar='N', help='the random seed')


def open_scenario(args: argparse.Namespace) -> Scenario:
    """Load the scenario that the arguments name, and print its warnings."""
    scenario = load_scenario(args.scenario, robots=args.robots, seed=getattr(args, 'seed', None))
    for warning in scenario.warnings:
        say(f'warning: {warning}')
    return scenario


def check_output(path: Path, flag: str) -> None:
    """Refuse a file that cannot be written, before any work is spent. Leave it as it is."""
    try:
        existed = path.exists()
        path.open('ab').close()
        if not existed:
            path.unlink()
    except OSError as error:
        raise InputError(
            f'{flag}: cannot write {path} ({error.strerror}); name a file in a writable folder'
        ) from error


def say(text: str) -> None:
    """Print a line to standard error."""
    print(text, file=sys.stderr, flush=True)


def print_json(record: Mapping[str, Any]) -> None:
    """Print one line of strict JSON; numpy arrays become lists."""
    print(json.dumps(record, allow_nan=False, default=lambda value: value.tolist()), flush=True)


class Progress:
    """Lines on standard error for long work: none at first, then one every two seconds."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, text: str) -> None:
        """Print `text` if it is time to."""
        if time.monotonic() - self._last >= 2.0:
            self._last = time.monotonic()
            say(text)
