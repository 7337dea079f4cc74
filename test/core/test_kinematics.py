import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sensorcov_ros.core.kinematics import advance, wrap


@pytest.mark.parametrize('turn', [0.0, 1e-12, 0.7, -2.5])
def test_an_arc_matches_numerical_integration(turn):
    def rate(_, pose):
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        return 0.4 * cos + 0.2 * sin, 0.4 * sin - 0.2 * cos, turn

    x, y, yaw = solve_ivp(rate, (0, 3), (1, 2, 0.5), rtol=1e-10, atol=1e-12).y[:, -1]
    moved = advance((1, 2, 0.5), (0.4, -0.2, turn), 3)
    np.testing.assert_allclose(moved, (x, y, wrap(yaw)), atol=1e-8)
