# An area's summary passing into another robot's keeping, or the receipt for it.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string to
uint32 serial                  # of the parcel, counted by the robot that gives it
bool acknowledges              # true for a receipt, which carries no summary
string model                   # the remaining fields are as in Summary
uint32 part
int64 area
uint32 count
float64[] vector
float64[] matrix
