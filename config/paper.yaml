# The paper's first scenario, by its own method: ten point sensors in the unit square, drawn by
# plain weighted-D2 sampling on a 10 x 10 grid.
region:
  polygon: [[0, 0], [1, 0], [1, 1], [0, 1]]
density:
  # exp(-10 (x - 0.75)^2 - 2 (y - 0.75)^2) + exp(-20 (x - 0.25)^2 - 5 (y - 0.25)^2)
  # The paper prints 2 for the last 5, but only 5 gives its normalising constant and its costs.
  gaussians:
    - {center: [0.75, 0.75], sigma: [0.22360679775, 0.5]}
    - {center: [0.25, 0.25], sigma: [0.15811388301, 0.31622776602]}
robots:
  count: 10
  radius: 0
seeding:
  method: weighted_d2
  epsilon: 0.1
  refine: none
