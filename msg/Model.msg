# The model under which summaries are made. The highest id is in force.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string id                      # six digits of epoch, a dash, and a hash of the definition
uint32 readings                # how many the team had when it was learned
string definition              # JSON: mean, kernel, noise and support sets
