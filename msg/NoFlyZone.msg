# Closes every edge that touches it, at any height.

string name
Ring polygon
Ring[] holes
