# Six turtles cover turtlesim's window:
#   ros2 launch sensorcov_ros coverage.launch.py scenario:=turtlesim sim:=turtlesim
region:
  # The window spans 0 to 11.09 on both axes. This keeps the shells in sight.
  polygon: [[0.5, 0.5], [10.5, 0.5], [10.5, 10.5], [0.5, 10.5]]
density:
  uniform: 0.05
  gaussians:
    - {center: [8, 8], sigma: 1.8}
    - {center: [3, 6.5], sigma: 1.2, weight: 0.6}
robots:
  count: 6                    # With no starts, the turtles are spawned in a corner.
  model: unicycle
  radius: 0.35
  max_speed: 1.0
  max_turn_rate: 3.0
  pose: {source: turtlesim}   # /<name>/pose
  command: {type: twist}      # /<name>/cmd_vel
