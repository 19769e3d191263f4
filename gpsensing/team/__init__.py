"""What a robot, its planner, its pilot and the coordinator do, and the in-process runner."""
