# Goods for one vertex.

string vertex
float64 demand_kg       # exact to the gram
string id               # empty: order_1, order_2, ... by its place in the request
int32 priority          # with allow_partial, the higher is served first
bool splittable true    # false: a parcel, which travels whole on one UAV
