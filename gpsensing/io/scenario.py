"""Scenario files: a world, a team and a planner."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from gpsensing.errors import InputError
from gpsensing.io.maps import read_map
from gpsensing.io.rasters import read_raster
from gpsensing.io.roads import read_roads
from gpsensing.io.scenario_schema import FieldKeys, Scenario
from gpsensing.io.validation import validated
from gpsensing.io.yaml_file import read_yaml
from gpsensing.io.zones import configured_zoning, keys_of, read_zoning
from gpsensing.planning.planner import PLANNERS
from gpsensing.resources import resource_folder
from gpsensing.results import Result, Zoning
from gpsensing.team.observer import Observer
from gpsensing.team.outcome import result_of
from gpsensing.team.recipe import recipe_for
from gpsensing.team.settings import Settings
from gpsensing.team.simulator import World
from gpsensing.world.fields import Field, RasterField, elevation_raster, open_area
from gpsensing.world.fleet import check_starts, default_starts
from gpsensing.world.lighting import Light, LightField, Window, ceiling_lights
from gpsensing.world.occupancy import OccupancyMap
from gpsensing.world.pioneer import Pose
from gpsensing.world.roads import RoadNetwork

ELEVATION = "jacksboro"  # the raster that needs no file
ROADS = "roads"  # the raster that is drawn from the values on a road network's edges


@dataclass(frozen=True, kw_only=True)
class Simulation:
    name: str
    scenario: Scenario  # with every default filled in, and paths that hold from any folder
    world: World
    settings: Settings
    zoning: Zoning

    @property
    def title(self) -> str:
        return f"Simulated survey: {self.name}"

    def stored(self) -> dict[str, Any]:
        return self.scenario.model_dump(mode="json", exclude_none=True)

    def result(self, observer: Observer) -> Result:
        """The survey that the observer followed, scored against this world."""
        result = result_of(observer, title=self.title, world=self.world)
        return replace(result, scenario=self.stored(), zoning=self.zoning)


def bundled_scenarios() -> list[str]:
    return sorted(file.stem for file in resource_folder("config").glob("*.yaml"))


def load_scenario(
    source: str | Path,
    *,
    robots: int | None = None,
    budget: float | None = None,
    planner: str | None = None,
    model: str | None = None,
    seed: int | None = None,
    zones: str | Path | None = None,
    target: float | None = None,
) -> Simulation:
    """A bundled scenario by name, or a file. The options replace what it says."""
    path = _find(source)
    keys = read_yaml(path)
    if isinstance(world := keys.get("world"), dict) and isinstance(world.get("field"), str):
        world["field"] = read_yaml(_beside(path, world["field"], "world.field"))
    scenario = validated(Scenario, keys, path)
    team = scenario.team
    if team.starts and len(team.starts) != team.count:
        raise InputError(
            f"{path}: team.starts has {len(team.starts)} entries for {team.count} robots;"
            " give one for each, or none"
        )
    keys = scenario.model_dump()
    keys |= _given(planner=planner, model=model, seed=seed)
    keys["team"] |= _given(robots=robots, budget=budget)
    if robots and team.starts:
        keys["team"]["starts"] = team.starts[:robots] if robots <= len(team.starts) else None
    configured = configured_zoning(scenario.zones, scenario.target, path)
    keys |= keys_of(read_zoning(zones, target, default=configured))
    return build_simulation(validated(Scenario, keys, "the options"), path)


def _given(**options: object) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


def _find(source: str | Path) -> Path:
    if Path(source).is_file():
        return Path(source)
    if str(source).removesuffix(".yaml") in bundled_scenarios():
        return resource_folder("config") / f"{str(source).removesuffix('.yaml')}.yaml"
    names = ", ".join(bundled_scenarios())
    raise InputError(f"{source}: no such scenario file; give a YAML file or one of {names}")


def _beside(scenario: Path, name: str, key: str) -> Path:
    """A file beside the scenario, or else among the bundled worlds."""
    for folder in (scenario.parent, resource_folder("worlds")):
        path = folder / Path(name).expanduser()
        if path.is_file() and path.resolve() != scenario.resolve():
            return path.resolve()
    raise InputError(f"{scenario}: {key}: no file {name}; paths are relative to the scenario file")


def _portable(path: Path) -> str:
    return path.name if path.parent == resource_folder("worlds").resolve() else str(path)


def build_simulation(scenario: Scenario, path: Path) -> Simulation:
    """`path` is the scenario's file, beside which the files that it names are looked for."""
    PLANNERS.load(scenario.planner).check_team(scenario.team.count)
    recipe_for(scenario.model)
    keys, team, field = scenario.model_dump(), scenario.team, scenario.world.field
    roads = None
    if scenario.world.roads is not None:
        roads_file = _beside(path, scenario.world.roads, "world.roads")
        roads, keys["world"]["roads"] = read_roads(roads_file), _portable(roads_file)
        occupancy = roads.occupancy()
    elif scenario.world.map is None:
        occupancy = open_area(scenario.world.size or ())
    else:
        map_file = _beside(path, scenario.world.map, "world.map")
        occupancy, keys["world"]["map"] = read_map(map_file), _portable(map_file)
    try:
        starts = team.starts or default_starts(occupancy, team.count).round(6).tolist()
        check_starts(occupancy, np.array([start[:2] for start in starts]))
    except InputError as error:
        raise InputError(f"{path}: team.starts: {error}") from None
    truth, keys["world"]["field"] = _field(field, occupancy, roads, scenario.seed, path)
    fields, noise = (
        {field.name: truth},
        {field.name: _noise(scenario.sensor.noise, truth, occupancy)},
    )
    for other, stored in zip(scenario.world.others, keys["world"]["others"], strict=True):
        fields[other.name], again = _field(other, occupancy, roads, scenario.seed, path)
        noise[other.name] = _noise(other.noise, fields[other.name], occupancy)
        stored |= again | {"noise": noise[other.name]}
    keys["team"] |= {"robots": team.count, "starts": starts}
    keys["sensor"]["noise"] = noise[field.name]
    names = tuple(f"r{number}" for number in range(1, team.count + 1))
    world = World(
        occupancy=occupancy,
        fields=fields,
        noise=noise,
        starts={name: Pose(*start) for name, start in zip(names, starts, strict=True)},
    )
    settings = Settings(
        robots=names,
        quantity=field.name,
        unit=field.unit_name,
        spacing=scenario.sensor.spacing,
        sensors=dict(zip(names, cycle(team.sensors or [tuple(fields)]))),
        **team.model_dump(exclude={"robots", "starts", "sensors"}),
        **scenario.model_dump(include={"planner", "model", "seed"}),
    )
    zoning = configured_zoning(scenario.zones, scenario.target, path)
    return Simulation(
        name=path.stem, scenario=Scenario(**keys), world=world, settings=settings, zoning=zoning
    )


def _noise(given: float | None, truth: Field, occupancy: OccupancyMap) -> float:
    if given is not None:
        return given
    floor = occupancy.centre_of(*np.nonzero(occupancy.free))
    return float(f"{0.05 * truth(floor[:: 1 + len(floor) // 10_000]).std():.2g}")


def _field(
    keys: FieldKeys, occupancy: OccupancyMap, roads: RoadNetwork | None, seed: int, path: Path
) -> tuple[Field, dict[str, Any]]:
    """The true field, and the keys that give it again."""
    if keys.raster is None:
        lights = [Light(**light.model_dump()) for light in keys.lights or ()]
        windows = [Window(**window.model_dump()) for window in keys.windows]
        if keys.lights is None and not windows:
            lights = ceiling_lights(occupancy, seed)
        return LightField(occupancy, lights, windows, ambient=keys.ambient), keys.model_dump()
    if keys.raster == ROADS:
        if roads is None or roads.values is None:
            raise InputError(
                f"{path}: 'raster: roads' needs world.roads, with a value on each edge"
            )
        return roads.field(), keys.model_dump()
    if keys.raster == ELEVATION:
        return RasterField(elevation_raster(), _bounds(occupancy)), keys.model_dump()
    file = _beside(path, keys.raster, "world.field.raster")
    stored = keys.model_dump() | {"raster": _portable(file)}
    return RasterField(read_raster(file), _bounds(occupancy)), stored


def _bounds(occupancy: OccupancyMap) -> list[float]:
    height, width = occupancy.cells.shape
    rows, columns = np.array([0, 0, height, height]), np.array([0, width, 0, width])
    corners = occupancy.centre_of(rows - 0.5, columns - 0.5)  # type: ignore[arg-type]
    return [*corners.min(axis=0), *corners.max(axis=0)]
