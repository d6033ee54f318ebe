# What has become of one trip of the day. Times are the timetable's, and NaN where unknown.

string PLANNED = "planned"      # it waits for `mark_loaded`
string LOADED = "loaded"        # it leaves when it is due
string LEFT = "left"
string DONE = "done"
string FAILED = "failed"        # it left, and did not end on its pad with every delivery made

string uav
uint32 trip
string state
string detail           # the reason, or what it is waiting for, in words

float64 departure_s     # when it really left
float64 landing_s       # when it really landed
float64 delay_s         # behind the timetable, now or at its landing; negative if ahead

Drop[] delivered        # `time_s` is when it really was
Drop[] undelivered      # the trip has ended, and these were not released
Drop[] unknown          # nobody saw; they wait for `resolve_delivery`
