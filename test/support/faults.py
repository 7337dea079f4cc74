"""Faults that a World does not offer by itself, for the tests of the protocol."""

import random

import numpy as np
from support.fleets import members, scenario_of, square

from sensorcov_ros.fleet.protocol.messages import Goal, Pose
from sensorcov_ros.fleet.robot import Robot
from sensorcov_ros.sim.world import World


def small_world(starts, seed=1, side=4, rate=5, seeded=False, **sections):
    """Holonomic robots r0, r1, ... of radius 0.1 m; they descend from `starts` unless `seeded`."""
    robots = {'members': members(starts), **sections.pop('robots', {})}
    sections = {'seeding': {'refine': 'none'} if seeded else {'method': 'none'}, **sections}
    lloyd = {'rate': rate, 'tolerance': 0.05}
    sections.setdefault('region', square(side))
    return World(scenario_of(robots=robots, lloyd=lloyd, **sections), seed)


def tell(world, name, handler, *message):
    """Deliver a message to one robot."""
    agent = world.agents[name]
    getattr(agent.robot, handler)(world.time + agent.clock, *message)


def place(world, name):
    """Give a robot's true position."""
    return np.array(world.agents[name].body.pose[:2])


def status(world, name):
    """Give a robot's line on /diagnostics."""
    agent = world.agents[name]
    return agent.robot.status(world.time + agent.clock).summary


def peers(world, name):
    """Give the robots and bodies that a robot steers round."""
    return world.agents[name].robot._neighbours.peers


def lose_pose(world, name):
    """Stop a robot's pose source. Its node lives on."""
    world.agents[name].robot.on_pose = lambda now, pose: None


def freeze(world, name):
    """End a robot's node, but leave its base the last command. The caller is the watchdog."""
    command = world.agents[name].outbox.command
    world.fail(name)
    world.agents[name].body.command(command)


def mute(world, names):
    """Let these robots hear the others, but not be heard. With none, mend the radio."""
    whole = type(world.radio).send.__get__(world.radio)

    def send(now, sender, receivers, *rest):
        whole(now, sender, [r for r in receivers if sender not in names or r in names], *rest)

    world.radio.send = send


def add_twin(world, name, x, y):
    """Start a second robot under a name that is in use."""
    world.add('twin', Pose(x, y, 0.0))
    world.agents['twin'].robot = Robot(world.scenario, name, random.Random(7))
    world._state_readers['twin'] = world._state_readers[name]
    world._pose_readers['twin'] = world._pose_readers[name]


def send(world, name, x, y):
    """Give a robot a goal."""
    tell(world, name, 'on_goal', Goal(world.time + 1, (x, y)))


def travel(run):
    """Give how far each robot got from where it was at the start of a run."""
    return np.linalg.norm(run.poses[..., :2] - run.poses[0, :, :2], axis=2).max(axis=0)
