# Where a robot is going. Points are in the map frame, in metres: x0, y0, x1, y1, ...
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
float64[] start                # where it began
float64[] position
float64[] route                # all that remains of its present leg
float64 held                   # m at the route's start that nobody else may come near
float64 granted                # m of those that are confirmed and may be driven
float64 rank                   # the lower has right of way
bool parked                    # it cannot give way
float64[] goal                 # the end of its present leg
float64 remaining              # m of budget left at the goal
float64[] candidates           # where it could go from there
float64[] planned              # readings that it means to take later
string stop_reason             # empty while it is at work
