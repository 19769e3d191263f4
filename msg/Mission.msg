# What the team is to do.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string state                   # waiting, running, paused, returning or stopped
float64 issued                 # s on the sender's clock when it was ordered; repeats keep it
