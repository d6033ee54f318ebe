# How one trip differs from the plan that was planned again.

string ADDED = "added"
string REMOVED = "removed"
string REROUTED = "rerouted"    # other goods or other stops
string RETIMED = "retimed"      # the same trip, at another time or height

string kind
string uav
uint32 trip
string detail                   # in words
