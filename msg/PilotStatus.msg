# Where a robot is, and how far it has come.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
float64 x                      # m, in the map frame
float64 y                      # m
float64 yaw                    # rad
float64 distance               # m driven
string stopped_because         # empty while it is under way
