# Five differential-drive robots in Gazebo. The world, the models and the bridge are made from
# this file:
#   ros2 launch sensorcov_ros coverage.launch.py scenario:=gazebo sim:=gazebo
region:
  polygon: [[-4, -3], [4, -3], [4, 3], [-4, 3]]
  # map: my_map.yaml          # In place of the polygon; its walls are raised in the world.
density:
  uniform: 0.05
  gaussians:
    - {center: [2, 1], sigma: 1.2}
    - {center: [-2, 1.5], sigma: 0.8, weight: 0.6}
robots:
  count: 5                    # With no starts, the robots are spawned in a corner.
  model: unicycle
  radius: 0.15                # Also the size of each model.
  max_speed: 0.4
  max_turn_rate: 1.5
  pose: {source: odometry}    # The bridge gives each model's pose in the world.
  command: {type: twist}
