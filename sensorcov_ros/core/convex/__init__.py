"""The parts of `ConvexField`. Here a point is the complex number x + iy."""
