# A reading of a quantity for which sensor_msgs has no type. The topic names the quantity.
std_msgs/Header header         # when it was taken, and the sensor's frame
float64 value                  # in the quantity's unit
