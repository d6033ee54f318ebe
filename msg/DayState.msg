# The day that the bridge is flying, as it has it on disk.

std_msgs/Header header
string day_id               # empty before the first `start_flight`
string plan_id              # the plan in force
bool running                # started and not aborted: a plan that continues the day is taken over
float64 plan_time_s         # the day's clock; NaN until it starts
float64 clock_rate          # its seconds in one of the wall clock's, which is not 1 in a simulation

string refused_plan_id      # the last plan that continued the day and was not taken over
string refusal              # and why

TripState[] trips
string[] out_of_service     # UAVs that failed, until `return_to_service`
DownedUav[] downed          # those that lie away from their pads, until they are carried there or put back
