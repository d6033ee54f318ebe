"""Flying a plan on PX4 vehicles through MAVSDK. `fleet.Fleet` is the way in."""
