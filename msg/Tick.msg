# Tells one node to take a step of simulated time.
int64 tick                     # five to a second
uint64 expected                # messages sent to it so far; it waits until it has them all
