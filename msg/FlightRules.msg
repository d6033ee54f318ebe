# The scenario's `flight` section, which a plan's heights and times assume.

float64 floor_m
float64 ceiling_m
float64 separation_m
float64 cruise_speed_m_s
float64 climb_speed_m_s
float64 descent_speed_m_s
string delivery             # "land" or "hover"
float64 hover_height_m
float64 delivery_time_s
float64 margin_s
float64 position_error_m
float64 acceleration_m_s2
string timing               # "px4", or "ideal" for a plan that cannot be flown. Empty means "px4"
