open_airspace: true
orders: places.csv
no_fly_zones: zones.geojson
start_time: 2026-06-15T08:00
uav: {capacity_kg: 3, range_km: 10, endurance_s: 1200, reserve: 0.35, trips: 2, turnaround_s: 40}
depots: [{vertex: Pharmacy, uavs: 3}]
flight: {floor_m: 15, delivery_time_s: 5}    # low and brisk, to keep the simulation short
