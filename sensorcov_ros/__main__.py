"""Lets `python -m sensorcov_ros` stand for the sensorcov command."""

import sys

from sensorcov_ros.cli.main import main

sys.exit(main())
