# A node's answer to a Tick. Simulated time advances once every live node has answered.
string node
int64 tick                     # -1 introduces the node; -2 says that the survey is over
string[] topics                # those it published on in this step; at -1, those it hears
int64[] counts                 # messages on each; at -1, the ticks of each second in which it steps
