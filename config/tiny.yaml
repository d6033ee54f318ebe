# A whole scenario as ROS parameters: each table is one array for each column.
#
#   ros2 launch uav_route_planner planner.launch.py params_file:=config/tiny.yaml
#
#                  clinic (7.5 kg)
#                 /      \
#     hub --- bend        |   (one way, from the clinic to the farm)
#                 \      /
#                  farm (5 kg)
#
# One UAV takes both orders: 1 + 0.5 + 0.8 + 0.5 + 1 = 3.8 km, which costs 100 + 3.8.
#
# ROS is strict with arrays. All values in one have one type, so write [1.0, 2.5] and not
# [1, 2.5]. Quote ids such as "007" or "no". Leave an empty array out.

/**/route_planner:   # in any namespace
  ros__parameters:
    time_limit_s: 5.0

    vertices:   # metres east and north of the origin; or lat and lon
      id: [hub, bend, clinic, farm]
      x_m: [0.0, 1000.0, 1300.0, 1300.0]
      y_m: [0.0, 0.0, 400.0, -400.0]

    edges:   # as long as the straight line, unless length_m says otherwise
      from: [hub, bend, clinic, farm]
      to: [bend, clinic, farm, bend]
      one_way: [false, false, true, false]

    depots:   # these UAVs are uav_1 and uav_2
      vertex: [hub]
      uavs: [2]

    orders:   # planned when a request brings none of its own
      vertex: [clinic, farm]
      demand_kg: [7.5, 5.0]
      # priority: [1, 0]
      # splittable: [false, true]

    uav:   # the defaults
      capacity_kg: 15
      range_km: 150
      fixed_cost: 100
      cost_per_km: 1
      # range_loaded_km: 90
      # reserve: 0.2

    # origin: {lat: 47.397971, lon: 8.546164, alt_m: 488}
    # flight: {floor_m: 40, ceiling_m: 100, delivery: hover}
    # closed_edges: {from: [clinic], to: [farm]}
    # no_fly_zones: {name: [mast], polygon: ["1280 -20, 1320 -20, 1320 20, 1280 20"]}
