import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from gpsensing.errors import InputError
from gpsensing.planning.travel import TravelGraph
from gpsensing.world.fields import RasterField, elevation_raster, open_area
from gpsensing.world.fleet import check_starts


@given(st.integers(2, 9), st.integers(2, 9), st.integers(0, 100))
def test_a_raster_is_bilinear_with_row_zero_north(rows, columns, seed):
    random = np.random.default_rng(seed)
    raster, points = random.normal(size=(rows, columns)), random.uniform((-2, 1), (6, 4), (30, 2))
    axes = np.linspace(-2, 6, columns), np.linspace(1, 4, rows)
    expected = RegularGridInterpolator(axes, raster[::-1].T)(points)
    assert RasterField(raster, bounds=(-2, 1, 6, 4))(points) == pytest.approx(expected)


def test_holes_and_points_out_of_bounds_take_the_nearest_value():
    field = RasterField(np.array([[1, np.nan, np.nan, 4]]), bounds=(0, 0, 3, 1))
    assert field(np.array([[1, 0], [2, 1], [9, 9]])) == pytest.approx([1, 4, 4])


@pytest.mark.parametrize(
    ("raster", "bounds", "cause"),
    [
        (np.ones(4), (0, 0, 1, 1), "2-D"),
        (np.full((2, 2), np.nan), (0, 0, 1, 1), "no finite value"),
        (np.ones((2, 2)), (0, 1, 1, 1), "empty"),
    ],
)
def test_a_bad_raster_is_refused(raster, bounds, cause):
    with pytest.raises(InputError, match=cause):
        RasterField(raster, bounds=bounds)


def test_the_terrain_is_square_standardised_and_smooth():
    terrain = elevation_raster()
    assert terrain.shape[0] == terrain.shape[1]
    assert (terrain.mean(), terrain.std()) == pytest.approx((0, 1))
    assert np.corrcoef(terrain[2:].ravel(), terrain[:-2].ravel())[0, 1] > 0.7


@pytest.mark.parametrize("size", [(2, 2), (20.05, 7.3), (300, 120)])
def test_open_ground_can_be_driven_to_half_a_metre_from_its_edge(size):
    area, corner = open_area(size), np.subtract(size, 0.5)
    check_starts(area, np.array([[1.0, 1.0]]))
    assert TravelGraph(area).route(np.array([1.0, 1.0]), corner)[-1] == pytest.approx(corner)


@pytest.mark.parametrize("size", [(0, 10), (10, 1e6), (np.nan, 10)])
def test_an_unreasonable_size_is_refused(size):
    with pytest.raises(InputError, match="use sides of"):
        open_area(size)
