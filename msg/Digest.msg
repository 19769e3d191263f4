# A node's heartbeat, from which others tell what it lacks.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
uint32 checksum                # of the keys and versions that it holds
string[] models                # the ids it knows
string[] hears                 # nodes whose digests reach it
bool lists_holdings            # true after it has seen another checksum than its own
Holding[] holdings
uint32 refused                 # malformed messages so far
bool learning                  # the model is behind the team's readings
Logged[] logged                # from the recorder alone
Tally tally                    # empty for the coordinator and the recorder
