# Goods that a drone has released at a vertex.

string vertex
float64 delivered_kg
Drop[] drops            # delivered_kg, order by order
