# Readings that a robot took into its summaries. For the recorder; no team-mate listens.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
int64 boot                     # names the robot's journal
uint32 first                   # the index in that journal of the first of these
float64[] times                # s
float64[] points               # m, in the map frame: x0, y0, x1, y1, ...
string[] quantities
float64[] values               # in each quantity's unit
