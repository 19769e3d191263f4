# How many of a journal's readings the recorder has, without a gap. The robot sends the rest again.
string origin
int64 boot
uint32 count
