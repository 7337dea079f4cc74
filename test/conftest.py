"""Fixtures for the tests that need ROS 2."""

import os

import pytest
from support.ros_graph import Graph, need_ros

# Idle BLAS threads spin, and starve the node processes under test.
os.environ.setdefault('OMP_NUM_THREADS', '1')
os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')


def pytest_runtest_setup(item):
    if item.get_closest_marker('ros'):
        need_ros()


@pytest.fixture
def graph(tmp_path):
    """A ROS graph for one test."""
    need_ros()
    with Graph(tmp_path) as own:
        yield own


@pytest.fixture(scope='module')
def shared_graph(tmp_path_factory):
    """A ROS graph for all the tests of a module."""
    need_ros()
    with Graph(tmp_path_factory.mktemp('graph')) as own:
        yield own
