"""A planner that keeps a route for its whole remaining budget, and improves it at every leg."""

from gpsensing.planning.lookahead.planner import Lookahead

__all__ = ["Lookahead"]
