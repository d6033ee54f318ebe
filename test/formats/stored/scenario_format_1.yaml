# Every later version must open this file unchanged.
format: 1
vertices: vertices_format_1.csv
edges:
  - {from: hub, to: 007}
  - {from: 007, to: clinic, length_km: 2.5, one_way: true}
  - {from: clinic, to: hub, length_m: 2000}
uav: {capacity_kg: 12.5, range_km: 120, range_loaded_km: 50, reserve: 0.2, fixed_cost: 80, cost_per_km: 2}
depots:
  - {vertex: hub, uavs: 1}
  - {vertex: hub, names: [kite, swift], capacity_kg: 6, range_m: 60000}
  - {vertex: 007, uavs: 1}
orders:
  - {vertex: clinic, demand_kg: 7.501, priority: 1}
  - {vertex: clinic, demand_kg: 9, splittable: false, id: blood}
split_deliveries: false
origin: {lat: 47.397971, lon: 8.546164, alt_m: 488}
closed_edges: [{from: hub, to: clinic}]
no_fly_zones: [{name: airport, polygon: [[500, 0], [900, 0], [900, 400]]}]
unavailable_uavs: [swift]
flight: {ceiling_m: 100, delivery: hover}
