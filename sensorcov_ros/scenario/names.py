"""What may be called a robot, a topic and a frame."""

from __future__ import annotations

import re

from sensorcov_ros.errors import InputError
from sensorcov_ros.scenario import limits
from sensorcov_ros.scenario.text import quote

RESERVED = ('coordinator', 'markers', 'simulator', 'coverage')
"""The other parts of a run, and the namespace of the fleet's own topics."""

_TOKEN = '[A-Za-z_][A-Za-z0-9_]*'
_TOPIC_LENGTH = 247 - limits.NAME_LENGTH - 2
"""What ROS allows a full name, less room for the robot's namespace."""


def check_name(name: str) -> None:
    """Raise InputError unless `name` can be a robot's namespace."""
    if not re.fullmatch('[A-Za-z][A-Za-z0-9_]*', name) or len(name) > limits.NAME_LENGTH:
        example = re.sub('[^A-Za-z0-9]+', '_', name).strip('_')[:20] or '1'
        if example[0].isdigit():
            example = f'robot_{example}'
        raise InputError(
            f'{quote(name)} cannot name a robot in ROS; use at most {limits.NAME_LENGTH} letters, '
            f'digits and underscores, starting with a letter, such as {example!r}'
        )
    if name in RESERVED:
        raise InputError(
            f'the name {name!r} is reserved, as are all of {", ".join(RESERVED)}; choose another'
        )


def check_topic(topic: str) -> None:
    """Raise InputError unless ROS takes `topic`, once any {name} in it is filled in."""
    longest = topic.replace('{name}', 'n' * limits.NAME_LENGTH)
    if len(longest) > _TOPIC_LENGTH:
        raise InputError(f'the topic {quote(topic)} is too long for ROS; shorten it')
    if not re.fullmatch(f'/?{_TOKEN}(/{_TOKEN})*', longest):
        raise InputError(
            f'{quote(topic)} is not a ROS topic; join words of letters, digits and underscores '
            'with single slashes, and start no word with a digit, as in odom or /mocap/{name}/pose'
        )


def check_frame(frame: str) -> None:
    """Raise InputError unless `frame` is a plain TF frame id."""
    if not re.fullmatch(r'\w([\w/.:-]{0,253}\w)?', frame, re.ASCII):
        raise InputError(
            f'{quote(frame)} is not a TF frame; use letters, digits, underscores and slashes, '
            'with no slash in front, as in map or tb1/base_link'
        )
