# A campus 400 m across, which simulation.launch.py flies in under five minutes.
#
#   north_depot ---- library                The clinic's 7 kg are more than a drone lifts, so two
#        |              |                   share the order. Nobody orders at the gate or at the
#       gate -------- clinic                bridge: they are intermediate vertices, which lead the
#                       |                   routes round the clock tower and over the stream.
#   south_depot ---- bridge ---- lab
format: 1
origin: {lat: 47.397971, lon: 8.546164, alt_m: 488}

vertices:
  - {id: north_depot, x_m: -150, y_m: 130}
  - {id: south_depot, x_m: -140, y_m: -130}
  - {id: gate, x_m: -105, y_m: -5}
  - {id: bridge, x_m: 40, y_m: -120}
  - {id: library, x_m: 30, y_m: 150}
  - {id: clinic, x_m: 70, y_m: 10}
  - {id: lab, x_m: 200, y_m: -70}

edges:
  - {from: north_depot, to: library}
  - {from: north_depot, to: gate}
  - {from: south_depot, to: bridge}
  - {from: gate, to: clinic}
  - {from: library, to: clinic}
  - {from: bridge, to: clinic}
  - {from: bridge, to: lab}

# Missions carry this as an exclusion fence.
no_fly_zones:
  - {name: clock tower, polygon: [[-70, 45], [-10, 45], [-10, 100], [-70, 100]]}

uav: {capacity_kg: 5, range_km: 5, fixed_cost: 1}
depots:
  - {vertex: north_depot, uavs: 1}
  - {vertex: south_depot, uavs: 2}

orders:
  - {id: books, vertex: library, demand_kg: 2.5}
  - {id: saline, vertex: clinic, demand_kg: 7}
  - {id: reagents, vertex: lab, demand_kg: 4}

# Low and brisk, to keep the flight short.
flight: {floor_m: 15, ceiling_m: 60, delivery_time_s: 5}
