import numpy as np
import pytest
from numpy.testing import assert_allclose

from gpsensing.errors import InputError
from gpsensing.io.sources import read_points, read_readings

netcdf = pytest.importorskip("netCDF4")

AXES = {"time": [0, 36], "depth": [5], "lon": [10, 10.1, 10.2], "lat": [50.1, 50]}


def write(path, axes=AXES, names=("sst",), **options):
    """Each value spells its own indices: 121 is at index 1, 2, 1 of the last three axes."""
    with netcdf.Dataset(path, "w", **options) as dataset:
        for name, values in axes.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", (name,))[:] = values
        dataset["time"].units = "hours since 1970-01-11 00:00:00"
        time, _, lon, lat = np.indices([len(values) for values in axes.values()])
        for name in names:
            field = dataset.createVariable(name, "i2", tuple(axes), fill_value=-99)
            field.setncatts({"scale_factor": 0.5, "units": "K"})
            field[:] = np.ma.masked_equal(100 * time + 10 * lon + lat, 11)
    return path


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_each_cell_becomes_a_reading_at_its_place_and_day(tmp_path, form):
    survey = read_readings([write(tmp_path / "a.nc", format=form)])
    readings, codes = survey.readings, survey.readings.values.astype(int)
    expected = [(AXES["lon"][code // 10 % 10], AXES["lat"][code % 10]) for code in codes]
    assert_allclose(survey.projection.from_metres(readings.points), expected)
    assert_allclose(readings.points[:, 2], 10 + 1.5 * (codes // 100))
    assert (len(readings), readings.skipped, readings.units) == (11, {"no value": 1}, {"sst": "K"})
    (tmp_path / "at.csv").write_text("lon,lat,date\n10.2,50,1970-01-12 12:00\n")
    at = read_points(tmp_path / "at.csv", projection=survey.projection, timed=True)
    assert_allclose(at, readings.points[codes == 121])


def test_one_time_gives_a_flat_map_and_other_variables_come_along(tmp_path):
    path = write(tmp_path / "a.nc", AXES | {"time": [0]}, names=("sst", "salt"))
    readings = read_readings([path], value="SST", others=["salt"]).readings
    assert readings.points.shape == (10, 2)
    assert readings.types.tolist() == ["sst"] * 5 + ["salt"] * 5
    with pytest.raises(InputError, match="--value with one of sst, salt"):
        read_readings([path])


def test_longitudes_round_the_globe_come_back_as_they_came(tmp_path):
    ring = np.arange(0, 360, 5 / 6, dtype=np.float32)
    survey = read_readings([write(tmp_path / "a.nc", AXES | {"lon": ring})])
    longitudes = survey.projection.from_metres(survey.readings.points)[:, 0]
    assert_allclose(np.unique(longitudes), ring, atol=1e-9)


def test_several_depths_are_not_mixed(tmp_path):
    with pytest.raises(InputError, match="2 levels of depth"):
        read_readings([write(tmp_path / "a.nc", AXES | {"depth": [5, 50]})])


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, form):
    path = write(tmp_path / "a.nc", AXES | {"lon": np.arange(300.0)}, format=form)
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(InputError, match=r"a.nc: .*(cut short|not a whole)"):
        read_readings([path])
