# Customers well above and below the pads, which simulation.launch.py flies in Gazebo in about five minutes.
#
#   chapel (+45 m)
#      |
#   terrace (+20 m) ---- store ---- mill (-50 m)
format: 1
origin: {lat: 46.624, lon: 8.034, alt_m: 1030}

vertices:
  - {id: store, x_m: 0, y_m: 0}
  - {id: terrace, x_m: -150, y_m: 20, z_m: 20}
  - {id: chapel, x_m: -170, y_m: 200, z_m: 45}
  - {id: mill, x_m: 420, y_m: -60, z_m: -50}

edges:
  - {from: store, to: terrace}
  - {from: terrace, to: chapel}
  - {from: store, to: mill}

uav: {capacity_kg: 5, range_km: 5, fixed_cost: 1}
depots:
  - {vertex: store, uavs: 2}

orders:
  - {id: bread, vertex: terrace, demand_kg: 2}
  - {id: candles, vertex: chapel, demand_kg: 2}
  - {id: belts, vertex: mill, demand_kg: 4}

flight: {delivery_time_s: 5}
