# tf2_msgs has no wheel. The same name and field give the same type on the wire.
cmake_minimum_required(VERSION 3.20)
project(tf2_msgs C CXX)

include(../interfaces.cmake)
generate_interfaces(geometry_msgs)
bundle_interfaces()
