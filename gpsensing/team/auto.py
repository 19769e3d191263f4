"""The model that a team learns unless it is told which."""

from gpsensing.team.recipe import RECIPES, Learning, Overview


def learn(overview: Overview) -> Learning:
    settings = overview.settings
    carried = {name for robot in settings.robots for name in settings.sensors_of(robot)}
    return RECIPES.load("coregional" if len(carried) > 1 else "ddf")(overview)
