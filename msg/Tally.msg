# How much a robot has read, and where.
uint32 readings                # of every quantity
uint32 targets                 # of the quantity that is mapped
float64 mean                   # of those, in the quantity's unit
float64 variance               # in that unit squared
float64[] corners              # m: least x, least y, greatest x, greatest y; empty at first
float64[] position             # m: x, y of the last reading; empty at first
bool unpublished               # some of its readings are not yet in the team's summaries
string journal_error           # why its readings are not reaching its disk; usually empty
string[] skipped_causes        # why measurements were left out
int64[] skipped_counts         # how many for each cause
