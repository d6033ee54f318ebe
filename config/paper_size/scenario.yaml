# An invented region, written by
#   uav-route-planner generate --vertices 511 --depots 15 --uavs-per-depot 5 --orders 75 --seed 2 --output FOLDER
format: 1

# Each table is a CSV file beside this one; a list of rows written here would do as well.
vertices: vertices.csv  # id, then metres east and north of the origin
edges: edges.csv        # corridors, open both ways and as long as their straight line
depots: depots.csv      # how many UAVs wait at which vertex
orders: orders.csv      # kilograms for each customer

# Every UAV is the paper's. A depot's row may override any of these keys.
uav:
  capacity_kg: 15
  range_km: 150
  fixed_cost: 100  # paid for each UAV that flies
  cost_per_km: 1

# Several UAVs may share one order.
split_deliveries: true

# Where x = y = 0 lies on Earth, for missions and maps.
origin: {lat: 40.44, lon: -80.0, alt_m: 300}
