# The summaries that a node holds from one origin under one model.
string origin
int64 boot
string model
int64[] parts                  # these three run in parallel, one element a summary
int64[] areas
int64[] versions
