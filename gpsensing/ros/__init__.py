"""The ROS 2 side: nodes, message conversion, and starting and stopping processes."""
