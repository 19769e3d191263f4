# A question to every robot while a model is being learned.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
uint32 serial
float64 until                  # s; later readings are left out, so that answers can be compared
string[] priors                # JSON: mean, kernel and noise of each prior on trial
uint32 sample                  # the most readings to send back; 0 for stationary models
