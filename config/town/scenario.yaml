# An invented town, 1.4 km across. Its graph is not stored here: `uav-route-planner network` builds it
# from sites.csv and buildings.geojson. docs/network.md has the commands.
format: 1
vertices: network/vertices.csv
edges: network/edges.csv
orders: orders.csv   # as a spreadsheet saves it: with a title, semicolons and decimal commas

# The graph already leads round the buildings. As zones, they also show in the report and fence the missions.
no_fly_zones: buildings.geojson

uav: {capacity_kg: 6, range_km: 8, range_loaded_km: 4, reserve: 0.2, fixed_cost: 2}
depots:
  - {vertex: west depot, uavs: 3}
  - {vertex: east depot, uavs: 3}

# The ground at PX4's default home, so that a simulator flies the missions as they are.
origin: {lat: 47.397971, lon: 8.546164, alt_m: 488}
