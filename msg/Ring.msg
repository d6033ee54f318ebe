# A polygon's corners, in metres east and north in the frame `map`.

float64[] x_m
float64[] y_m
