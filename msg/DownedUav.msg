# A failed drone on the ground away from its pad. Nobody takes off or comes down beside it.

string uav
float64 x_m
float64 y_m
float64 z_m
