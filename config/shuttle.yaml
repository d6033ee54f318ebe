# A short working day, which simulation.launch.py flies in about seven minutes.
#
# A drone lifts one of the six parcels at a time and may fly twice, so all three fly two trips.
# Between them the simulation swaps each battery, which restarts the autopilot, and loads the next parcel.
format: 1
open_airspace: true
origin: {lat: 47.397971, lon: 8.546164, alt_m: 488}

uav: {capacity_kg: 2.5, range_km: 10, endurance_s: 900, reserve: 0.2, trips: 2, turnaround_s: 45}
depots:
  - {vertex: pharmacy, x_m: 0, y_m: 0, uavs: 3}

orders:
  - {id: insulin, vertex: care_home, x_m: 130, y_m: 60, demand_kg: 1.5, splittable: false, latest_s: 150}
  - {id: dressings, vertex: school, x_m: -110, y_m: 90, demand_kg: 2, splittable: false, latest_s: 150}
  - {id: saline, vertex: clinic, x_m: 20, y_m: -140, demand_kg: 2.4, splittable: false, latest_s: 150}
  - {id: vaccines, vertex: surgery, x_m: -130, y_m: -50, demand_kg: 1.6, splittable: false, ready_s: 120}
  - {id: reagents, vertex: lab, x_m: 140, y_m: -70, demand_kg: 1.8, splittable: false}
  - {id: masks, vertex: library, x_m: 10, y_m: 150, demand_kg: 1.4, splittable: false, earliest_s: 240, latest_s: 400}

# Low and brisk, to keep the flight short.
flight: {floor_m: 15, ceiling_m: 60, delivery_time_s: 5}
