"""`sensorcov doctor`: inspect a live graph and say why robots would not move."""

from __future__ import annotations

import argparse
import itertools
import os
import time
from typing import TYPE_CHECKING

from sensorcov_ros.cli import common
from sensorcov_ros.nodes.process.network import apply_settings, network_settings
from sensorcov_ros.nodes.process.optional import need_ros
from sensorcov_ros.scenario.model import Member, Scenario
from sensorcov_ros.scenario.names import check_name
from sensorcov_ros.sim.overrides import SIMULATORS, for_simulator

if TYPE_CHECKING:
    from sensorcov_ros.nodes.doctor.diagnosis import Finding

_DISCOVERY = 1.5
"""Seconds to listen first, to learn whether there is a `/clock`."""
_SAMPLE = 1.2
"""Seconds between diagnoses: long enough to hear each node's status, sent once a second."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    common.add_scenario(parser)
    parser.add_argument('--only', metavar='A,B', help='check just these robots')
    parser.add_argument(
        '--sim', choices=SIMULATORS, default='none', help='the simulator that the fleet runs on'
    )
    wait = 'how long to wait for what is missing (default: %(default)g)'
    parser.add_argument('--timeout', type=common.positive, default=8.0, metavar='S', help=wait)


def _examine(scenario: Scenario, members: list[Member], timeout: float) -> list[Finding]:
    """Listen until nothing is wrong and every Nav2 has answered, or the time is up."""
    with need_ros():
        from sensorcov_ros.nodes.doctor.diagnosis import diagnose
        from sensorcov_ros.nodes.doctor.survey import Survey
        from sensorcov_ros.nodes.process.host import Host

    with Host() as host:
        deadline = time.monotonic() + timeout
        survey = host.add(Survey(scenario, members))
        host.spin(_DISCOVERY)
        survey.listen_to_poses()
        while True:
            host.spin(_SAMPLE)
            findings = diagnose(survey)
            answered = all(navigator.label for navigator in survey.navigators.values())
            sound = answered and all(each.level != 'error' for each in findings)
            if sound or time.monotonic() >= deadline:
                return findings


def main(args: argparse.Namespace) -> int:
    """Print the findings; give 1 if any would keep a robot from moving."""
    scenario = for_simulator(common.open_scenario(args), args.sim)
    names = [name.strip() for name in args.only.split(',')] if args.only else scenario.names
    for name in names:
        check_name(name)
    apply_settings(network_settings(os.environ, args.sim), os.environ)
    common.say(f'listening to the graph for up to {args.timeout:g} s')
    findings = _examine(scenario, [scenario.member(name) for name in names], args.timeout)
    errors = sum(finding.level == 'error' for finding in findings)
    if args.json:
        for finding in findings:
            common.print_json(finding._asdict())
    else:
        for robot, group in itertools.groupby(findings, key=lambda finding: finding.robot):
            print(robot or 'fleet')
            for finding in group:
                print(f'  {finding.level:<5}  {finding.message}')
        print(f'Errors: {errors}.' if errors else 'Nothing keeps the robots from moving.')
    return 1 if errors else 0
