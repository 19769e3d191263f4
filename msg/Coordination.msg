# The DEC-MAS coordination graph. Robots in one component choose jointly.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string[] robots
int64[] components             # a label for each robot
string[] edge_from             # these two run in parallel, one element an edge
string[] edge_to
float64 epsilon                # the least covariance that makes an edge, over the prior variance
float64 bound                  # nats lost at most against a central choice; inf if not known
