# From the simulator or the player, for the final score.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string[] robots
float64[] distances            # m driven by each
uint32 collisions
bool finished                  # a recording has been played to its end
