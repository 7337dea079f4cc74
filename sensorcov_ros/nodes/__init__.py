"""Thin rclpy shells around the fleet and the simulator: the only place that imports ROS."""
