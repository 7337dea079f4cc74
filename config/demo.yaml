# Ten robots leave a corner of a 10 m square and cover the paper's density, scaled to fit.
# Copy this file to start a scenario of your own. Metres, seconds and radians.
region:
  polygon: [[0, 0], [10, 0], [10, 10], [0, 10]]
density:
  gaussians:
    - {center: [7.5, 7.5], sigma: [2.2360679775, 5.0]}
    - {center: [2.5, 2.5], sigma: [1.5811388301, 3.1622776602]}
robots:
  count: 10
  radius: 0.1
  max_speed: 0.5
