# How much of one order is left at a waypoint.

string order_id
float64 delivered_kg
