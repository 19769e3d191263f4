# For grupo-avispa/pioneer_ros2, in the robot's namespace and with /tf and /tf_static remapped to
# tf and tf_static. It is a lifecycle node: activate it. Set drive.velocity_timeout to 500 (ms),
# since the built-in 20 is shorter than the 100 ms between the pilot's commands.
format: 1
map_topic: map
defaults:
  stamped_cmd_vel: true
  battery: {topic: battery}
robots:
  r1:
  r2:
  r3:
