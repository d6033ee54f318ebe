# Closes every edge between two vertices, both ways.

string from_vertex
string to_vertex
