# What the team is to do.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string state                   # waiting, running, paused or returning
