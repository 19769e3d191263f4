import math
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy.integrate import dblquad

from gpsensing.errors import InputError
from gpsensing.io.maps import read_map
from gpsensing.world import lighting
from gpsensing.world.fields import open_area
from gpsensing.world.lighting import Light, LightField, Window, ceiling_lights
from gpsensing.world.occupancy import OccupancyMap

WORLDS = Path(__file__).parents[2] / "worlds"
HALL = open_area((12, 12))


@pytest.fixture
def no_reflection(monkeypatch):
    monkeypatch.setattr(lighting, "REFLECTED", 0.0)


def floor_of(occupancy):
    return occupancy.centre_of(*np.nonzero(occupancy.free))


def divided_hall(door):
    cells = HALL.cells.copy()
    cells[:, 60] = 100
    cells[10 : 10 + door, 60] = 0
    return OccupancyMap(cells, HALL.resolution)


def test_a_lamp_follows_the_inverse_square_and_cosine_laws(no_reflection):
    field = LightField(HALL, [Light(6, 6, 2.5, 1000)], ambient=0, sensor_height=0.5)
    offsets = np.array([0, 1, 2, 4])
    distance = np.hypot(offsets, 2)
    candela = 1000 / math.pi * (2 / distance)
    points = np.column_stack([6 + offsets, np.full(4, 6.0)])
    assert field(points) == pytest.approx(candela * (2 / distance) / distance**2, rel=0.01)


def test_the_floor_receives_the_lamps_lumens_and_their_reflection():
    field = LightField(HALL, [Light(6, 6, 1.0, 1000)], ambient=0)
    lumens = field(floor_of(HALL)).sum() * HALL.resolution**2
    assert lumens == pytest.approx(1000 * (1 + lighting.REFLECTED), rel=0.04)


def test_a_window_gives_the_integral_over_its_glass(no_reflection):
    field = LightField(HALL, [], [Window((4, 0), (7, 0), 1000, 1, 2)], ambient=0, sensor_height=0)
    exact = dblquad(lambda z, x: 1000 * 2 * z / ((x - 5) ** 2 + 4 + z**2) ** 2, 4, 7, 1, 2)[0]
    assert field(np.array([[5.0, 2.0]]))[0] == pytest.approx(exact, rel=0.03)


def test_no_light_passes_a_wall_but_some_comes_round_through_a_door():
    behind, lamp = np.array([[6.2, 3.0], [9.0, 3.0]]), [Light(5, 3)]
    assert LightField(divided_hall(0), lamp, ambient=7)(behind) == pytest.approx(7)
    near, far = LightField(divided_hall(10), lamp, ambient=7)(behind)
    assert near > far > 7.1


@pytest.mark.parametrize(
    ("lights", "windows", "cause"),
    [
        ([Light(20, 5)], [], r"light at \(20, 5\) is in a wall or off the map"),
        ([Light(5, 5, 0.2)], [], "needs a height"),
        ([Light(5, 5, 2.7, -1)], [], "lumens of 0 or more"),
        ([], [Window((1, 0), (1, 0))], "needs a width"),
        ([], [Window((1, -3), (2, -3))], "faces no free floor"),
    ],
)
def test_impossible_sources_are_refused(lights, windows, cause):
    with pytest.raises(InputError, match=cause):
        LightField(HALL, lights, windows)


def test_the_office_is_lit_like_an_office():
    office = read_map(WORLDS / "office.yaml")
    sources = yaml.safe_load((WORLDS / "office_lights.yaml").read_text())
    lights = [Light(**light) for light in sources["lights"]]
    field = LightField(office, lights, [Window(**window) for window in sources["windows"]])
    dim, usual, bright = np.percentile(field(floor_of(office)), [3, 50, 99])
    assert 30 < dim < 100
    assert 250 < usual < 500
    assert 700 < bright < 1100


def test_the_office_image_is_what_its_script_draws():
    draw = runpy.run_path(str(WORLDS / "draw_office.py"))["draw"]
    with Image.open(WORLDS / "office.png") as image:
        assert np.array_equal(image, draw())


def test_made_up_lighting_is_uneven_and_repeats_by_seed():
    office = read_map(WORLDS / "office.yaml")
    lights = ceiling_lights(office, 1)
    assert lights == ceiling_lights(office, 1) != ceiling_lights(office, 2)
    dim, bright = np.percentile(LightField(office, lights)(floor_of(office)), [10, 90])
    assert 3 * dim < bright < 1000
