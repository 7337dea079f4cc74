# Every key of the scenario format. Files like this one exist in labs: it must load, unchanged and
# to the same values, for ever. For a new key, add a new file.
frame: world
region:
  polygon: [[0, 0], [12, 0], [12, 8], [0, 8], [0, 0]]
  holes: [[[5, 3], [7, 3], [7, 5], [5, 5]]]
density:
  uniform: 0.05
  gaussians:
    - {center: [9.5, 6.5], sigma: [2.2, 1.5], weight: 2, angle: 0.5}
    - {center: [2, 2], sigma: 1.25}
  grid: {file: heat.csv, bounds: [0, 2, 6, 8]}
robots:
  count: 4
  members:
    - {name: alpha, start: [1, 1, 1.5]}
    - name: beta
      start: [2, 1]
      model: holonomic
      radius: 0.2
      max_speed: 0.75
      max_turn_rate: 1.0
      pose: {source: amcl, odom_topic: wheel/odom}
      command: {type: nav2}
    - name: gamma
      pose: {source: tf, base_frame: '{name}/base_footprint'}
      command: {type: auto}
    - name: delta
      pose: {source: pose, topic: '/mocap/{name}/pose', frame: optitrack}
      command: {topic: /delta_base/cmd_vel}
  model: unicycle
  radius: 0.15
  max_speed: 0.25
  max_turn_rate: 1.5
  pose: {source: odometry, topic: odometry/filtered, relative_to_start: true}
  command: {type: twist_stamped, topic: drive/cmd_vel}
seeding:
  method: weighted_d2
  epsilon: 0.5
  refine: full
  seed: 17
lloyd: {gain: 1.5, rate: 20, tolerance: 0.03}
radio: {range: 9.0, timeout: 2.5}
sim:
  loss: 0.3
  delay: 0.2
  pose_noise: 0.02
  events: [{at: 40, fail: beta}, {at: 80, recover: beta}]
