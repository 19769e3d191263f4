"""The model that a team learns unless it is told which."""

from gpsensing.team import multi_output, relational
from gpsensing.team.recipe import Learning, Overview


def learn(overview: Overview) -> Learning:
    settings = overview.settings
    carried = {name for robot in settings.robots for name in settings.sensors_of(robot)}
    return (multi_output.learn if len(carried) > 1 else relational.learn_if_likelier)(overview)
