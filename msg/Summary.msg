# A PITC local summary, whitened by the support set's Cholesky factor. It is state, not an
# increment: for one (origin, boot, model, part, area), a higher version replaces a lower.
builtin_interfaces/Time stamp  # when it was sent
string robot                   # who sent it
string origin                  # whose readings these are; it differs from robot when relayed
int64 boot                     # names the origin's journal of readings
string model                   # a Model's id
uint32 part                    # which of the model's Gaussian processes; 0 unless it has several
int64 area                     # which of that part's support sets
uint32 version
uint32 batch                   # how many summaries the origin made on taking up this model
uint32 count                   # readings summarised
float64[] vector               # b, one number for each support point; no unit
float64[] matrix               # A, its upper triangle row by row; no unit
