# Eight unicycles leave the lobby and cover a 20 m x 12 m office: eight rooms off one corridor.
# For a building of your own, point `map` at the YAML file that Nav2's map_saver wrote.
region:
  map: maps/office.yaml       # Relative to this file.
density:
  uniform: 0.3
  gaussians:
    - {center: [16.5, 9.5], sigma: 2.0}                 # The meeting room.
    - {center: [12.8, 2.5], sigma: 1.5, weight: 0.7}    # The workshop.
robots:
  count: 8
  model: unicycle
  radius: 0.15                # Walls are kept this far from each robot's centre.
  max_speed: 0.5
