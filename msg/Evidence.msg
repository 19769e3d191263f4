# A robot's answer to a Trial. The parameters are the mean, then the logarithms of the
# variance, the length-scales and the noise.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string asker                   # the Trial's robot
uint32 serial                  # and its serial
float64[] likelihoods          # nats, one for each prior
float64[] gradients            # for each prior in turn, one for each parameter
float64[] curvatures           # for each prior in turn, its Fisher information row by row
float64[] sample_points        # m: x0, y0, x1, y1, ...
string[] sample_quantities
float64[] sample_values        # in each quantity's unit
