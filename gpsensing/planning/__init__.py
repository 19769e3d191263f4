"""Where to go next: travel, criteria, the coordination graph and planners."""
