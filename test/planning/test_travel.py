import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gpsensing.errors import InputError
from gpsensing.io.maps import read_map
from gpsensing.planning.travel import TravelGraph
from gpsensing.world.fields import open_area
from gpsensing.world.fleet import default_starts
from gpsensing.world.occupancy import OccupancyMap

WORLDS = Path(__file__).parents[2] / "worlds"
CORRIDOR = np.array([3.0, 8.0])
WEST, EAST = np.array([2.0, 1.0]), np.array([8.0, 1.0])


@pytest.fixture(scope="module")
def office():
    return TravelGraph(read_map(WORLDS / "office.yaml"))


@pytest.fixture(scope="module")
def field():
    return TravelGraph(open_area((20, 20)))


def divided_room(door, *, wall=100, origin=(0.0, 0.0, 0.0)):
    """10 × 8 m, with a wall at x = 5 and a door northwards from y = 6."""
    cells = np.zeros((160, 200), dtype=np.int8)
    cells[:, 99:101] = wall
    cells[120 : 120 + round(door / 0.05), 99:101] = 0
    return TravelGraph(OccupancyMap(cells, 0.05, origin))


def densely(route):
    return np.linspace(route[:-1], route[1:], 400).reshape(-1, 2)


def length_of(route):
    return np.linalg.norm(np.diff(route, axis=0), axis=1).sum()


def assert_routes_clear_the_walls(travel, sites, count):
    occupancy = travel.occupancy
    solid = KDTree(occupancy.centre_of(*np.nonzero(~occupancy.free)))
    for origin, goal in np.random.default_rng(0).choice(sites, (count, 2)):
        route = travel.route(origin, goal)
        assert route[[0, -1]] == pytest.approx(np.array([origin, goal]))
        assert solid.query(densely(route))[0].min() > 0.32 + occupancy.resolution / 2
        assert len(route) < 8 + length_of(route)


def test_office_routes_have_few_legs_and_clear_the_walls(office):
    assert_routes_clear_the_walls(office, office.sites(CORRIDOR, 1.5), 40)


def test_most_of_willow_garage_is_reached_through_its_doors(data):
    willow = read_map(data / "maps" / "willow" / "willow-2010-02-18-0.10.yaml")
    travel, start = TravelGraph(willow), default_starts(willow, 1)[0]
    assert travel.reachable(start).sum() > 0.75 * willow.free.sum()
    assert_routes_clear_the_walls(travel, travel.sites(start, 1.5), 30)


@given(st.lists(st.floats(0.5, 19.5), min_size=4, max_size=4))
def test_in_the_open_routes_and_distances_are_straight(field, coordinates):
    origin, goal = np.reshape(coordinates, (2, 2))
    assert len(field.route(origin, goal)) == 2
    straight = math.dist(origin, goal)
    assert straight - 1e-9 <= field.distances(origin, goal[None])[0] <= 1.04 * straight + 0.6


def test_distance_is_by_road_and_can_be_limited():
    travel, by_the_door = divided_room(1.0), 2 * math.hypot(3, 5.4)
    points = np.array([EAST, WEST, (5.0, 3.0), (-4.0, 3.0)])
    assert travel.distances(WEST, points) == pytest.approx([by_the_door, 0, np.inf, np.inf], 0.05)
    assert np.isinf(travel.distances(WEST, points, limit=10)[0])
    assert length_of(travel.route(WEST, EAST)) == pytest.approx(by_the_door, rel=0.06)


@pytest.mark.parametrize("wall", [100, -1])
@pytest.mark.parametrize(("door", "passable"), [(0.6, False), (0.7, True), (0.75, True)])
def test_only_doors_wide_enough_lead_anywhere(wall, door, passable):
    travel = divided_room(door, wall=wall)
    assert (travel.route(WEST, EAST) is not None) == passable
    assert (travel.sites(WEST, 2.0)[:, 0].max() > 5) == passable
    assert travel.reachable(WEST)[:100, 101:].any() == passable


def test_a_turned_map_gives_the_same_route_turned():
    def turned(points):
        return points @ np.array([[0, 1], [-1, 0]]) + (4, -3)

    travel = divided_room(1.0, origin=(4.0, -3.0, math.pi / 2))
    expected = turned(divided_room(1.0).route(WEST, EAST))
    assert cdist(travel.route(turned(WEST), turned(EAST)), densely(expected)).min(1).max() < 0.3


def test_avoided_points_get_a_berth_or_close_the_way(field):
    robots = np.array([[5.0, 1.0], [5.0, 2.0]])
    route = field.route(WEST, EAST, avoid=robots)
    assert cdist(densely(route), robots).min() > 0.7
    assert length_of(route) < 7.5
    assert divided_room(1.0).route(WEST, EAST, avoid=np.array([[5.0, 6.5]])) is None


def test_a_goal_against_a_wall_moves_to_drivable_floor(field):
    end = field.route(WEST, np.array([8.0, 0.1]))[-1]
    assert end[1] >= 0.33
    assert math.dist(end, (8.0, 0.1)) < 0.4


@pytest.mark.parametrize("spacing", [1.0, 2.0, 3.0])
def test_every_room_has_sites_and_every_robot_gets_the_same(office, spacing):
    sites = office.sites(CORRIDOR, spacing)
    for room in runpy.run_path(str(WORLDS / "draw_office.py"))["ROOMS"].values():
        assert ((sites > room[:2]) & (sites < room[2:])).all(axis=1).any()
    assert np.array_equal(sites, TravelGraph(office.occupancy).sites(np.array([22, 10]), spacing))
    assert np.sort(office.distances(sites[5], sites))[1] > 0.9 * spacing


def test_all_the_office_floor_is_reachable(office):
    reachable, free = office.reachable(CORRIDOR), office.occupancy.free
    assert not reachable[~free].any()
    assert reachable[free].mean() > 0.995


def test_a_start_in_a_wall_and_a_map_without_floor_are_refused(office):
    with pytest.raises(InputError, match="cannot drive from"):
        office.sites(np.array([0.1, 8.0]), 2.0)
    with pytest.raises(InputError, match="no free floor"):
        TravelGraph(OccupancyMap(np.full((20, 20), -1, dtype=np.int8), 0.05))
