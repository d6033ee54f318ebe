# The part of an order that a partial plan leaves behind, and why.

string vertex
float64 demand_kg
string reason
string order_id
