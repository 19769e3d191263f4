import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from gpsensing.errors import InputError
from gpsensing.io.maps import read_map
from gpsensing.world.fields import open_area
from gpsensing.world.fleet import LASER_ANGLES, Fleet, check_starts, default_starts
from gpsensing.world.occupancy import OccupancyMap
from gpsensing.world.pioneer import SWING_RADIUS, Pose, Velocity
from gpsensing.world.walls import MAX_CELLS, Walls

ROOM = open_area((12, 10))
OFFICE = Path(__file__).parents[2] / "worlds" / "office.yaml"


def hold(fleet, seconds, **commands):
    for _ in range(round(seconds / 0.2)):
        fleet.step({name: Velocity(*command) for name, command in commands.items()}, 0.2)


def test_speeding_up_follows_the_default_limits():
    fleet = Fleet(ROOM, {"a": Pose(1, 5, 0)})
    hold(fleet, 2, a=(9, 0))
    assert fleet.robots["a"].pose.x == pytest.approx(1 + 0.3 * 2**2 / 2)
    hold(fleet, 2, a=(9, 0))
    assert fleet.robots["a"].velocity == (0.75, 0)


def test_a_steady_command_drives_a_circle():
    fleet = Fleet(ROOM, {"a": Pose(6, 4, 0)})
    robot = fleet.robots["a"]
    robot.velocity = Velocity(0.5, 0.25)
    hold(fleet, 10, a=(0.5, 0.25))
    assert robot.pose == pytest.approx((6 + 2 * math.sin(2.5), 6 - 2 * math.cos(2.5), 2.5))
    assert robot.distance == pytest.approx(5)


@pytest.mark.parametrize("commands", [{}, {"a": (math.nan, math.inf)}])
def test_a_robot_without_a_sound_command_brakes(commands):
    fleet = Fleet(ROOM, {"a": Pose(1, 5, 0)})
    hold(fleet, 3, a=(1, 0.1))
    hold(fleet, 3, **commands)
    assert fleet.robots["a"].velocity == (0, 0)


def test_pushing_against_a_wall_is_one_collision_and_coming_back_is_another():
    fleet = Fleet(ROOM, {"a": Pose(10, 5, 0)})
    robot = fleet.robots["a"]
    hold(fleet, 10, a=(0.75, 0))
    assert robot.collisions == 1
    assert robot.pose.x == pytest.approx(12 - SWING_RADIUS - 0.005, abs=0.005)
    hold(fleet, 2, a=(-0.3, 0))
    hold(fleet, 6, a=(0.75, 0))
    assert robot.collisions == 2


def test_robots_that_meet_block_each_other_and_both_count_it():
    fleet = Fleet(ROOM, {"a": Pose(3, 5, 0), "b": Pose(7, 5, math.pi)})
    hold(fleet, 10, a=(0.75, 0), b=(0.75, 0))
    a, b = fleet.robots.values()
    assert (a.collisions, b.collisions) == (1, 1)
    assert b.pose.x - a.pose.x >= 2 * SWING_RADIUS


@given(st.floats(1, 11), st.floats(1, 9), st.floats(-3, 3), st.floats(-3, 3))
def test_the_laser_agrees_with_the_geometry_of_a_turned_room(x, y, yaw, turn):
    room = OccupancyMap(ROOM.cells, ROOM.resolution, (3.0, -2.0, turn))
    world = complex(3, -2) + complex(x, y) * np.exp(1j * turn)
    scan = Fleet(room, {"a": Pose(world.real, world.imag, yaw + turn)}).scan("a")
    cos, sin = np.cos(yaw + LASER_ANGLES), np.sin(yaw + LASER_ANGLES)
    with np.errstate(divide="ignore"):
        exact = np.minimum(
            np.where(cos > 0, 12 - x, x) / abs(cos), np.where(sin > 0, 10 - y, y) / abs(sin)
        )
    assert scan.shape == (181,)
    assert scan[exact < 7.99] == pytest.approx(exact[exact < 7.99], abs=0.005)
    assert np.isinf(scan[exact > 8.01]).all()


def test_the_laser_sees_robots_ahead_but_not_behind():
    others = {"ahead": Pose(8, 5, 0), "left": Pose(5, 7, 0), "behind": Pose(4, 5, 0)}
    scan = Fleet(ROOM, {"a": Pose(5, 5, 0), **others}).scan("a")
    assert scan[[0, 90, 180]] == pytest.approx([5, 3 - SWING_RADIUS, 2 - SWING_RADIUS], abs=0.005)


@given(st.integers(0, 1000))
def test_clearance_is_the_distance_to_the_nearest_solid_cell(seed):
    random = np.random.default_rng(seed)
    cells = random.choice([0, 100, -1], (40, 50), p=[0.99, 0.005, 0.005]).astype(np.int8)
    occupancy = OccupancyMap(cells, 0.1)
    points = random.uniform((0, 0), (5, 4), (60, 2))
    solid = occupancy.centre_of(*np.nonzero(cells))
    exact = np.linalg.norm(np.maximum(abs(points[:, None] - solid) - 0.05, 0), axis=2).min(axis=1)
    exact = np.minimum(exact, np.minimum(points, (5, 4) - points).min(axis=1))
    walls = Walls(occupancy)
    clearance = walls.clearance(points)
    assert clearance == pytest.approx(exact, abs=0.03)
    assert (clearance - exact)[exact > 0.2].max() < 0.003
    assert [walls.clearance_at(*point) for point in points] == pytest.approx(clearance)


def test_a_huge_map_is_refused():
    with pytest.raises(InputError, match="coarser resolution"):
        Walls(OccupancyMap(np.broadcast_to(np.int8(0), (MAX_CELLS, 2)), 0.05))


@pytest.mark.parametrize(
    ("starts", "cause"),
    [
        ([(2, 8), (0.1, 8)], r"start 2 at \(0.1, 8\) is inside a wall"),
        ([(0.4, 8)], "only 0.20 m from a wall"),
        ([(-0.3, 8)], "in unknown space"),
        ([(40, 8)], "off the map"),
        ([(math.nan, 8)], "off the map"),
        ([(2, 8), (5, 8), (2.4, 8)], "start 1 .* and start 3 .* overlap"),
    ],
)
def test_bad_starts_are_named(starts, cause):
    with pytest.raises(InputError, match=cause):
        check_starts(read_map(OFFICE), np.array(starts))


@pytest.mark.parametrize("count", [1, 3, 64])
def test_default_starts_are_valid_and_roomy(count):
    office = read_map(OFFICE)
    starts = default_starts(office, count)
    check_starts(office, starts)
    assert starts.shape == (count, 2)
    assert pdist(starts).min(initial=9) >= 1.0


def test_too_many_robots_for_the_floor_are_refused():
    with pytest.raises(InputError, match="no room to start 64 robots"):
        default_starts(open_area((3, 3)), 64)
