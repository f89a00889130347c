"""What a map shows at a place is what the data hold there."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from widget_displays import scenes

import insarquake as iq
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake.plots.shared.raster import Locator, Window, outline, take, to_km, to_lonlat
from insarquake_widgets._kit.colours import encode, palette

GRIDS = {
    "north up": iq.Grid.from_bounds((45, 34, 46, 35), (50, 70)),
    "south up": iq.Grid(shape=(50, 70), transform=(0.01, 0, 45, 0, 0.01, 34)),
    "date line": iq.Grid.from_bounds((179.5, 51.5, 180.5, 52.5), (50, 70)),
    "turned UTM": iq.Grid(
        shape=(50, 70), transform=(900, 400, 7e5, 400, -900, 39e5), crs="EPSG:32638"
    ),
}


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_each_place_shows_the_pixel_that_pyproj_puts_there(grid):
    scene, frame = iq.Scene(los=np.zeros(grid.shape), grid=grid), grid.frame
    window = Window.around(*to_km(frame, *outline(scene)))
    index = Locator(scene, frame).image(window, 120)
    local = f"+proj=aeqd +lon_0={frame.lon} +lat_0={frame.lat} +datum=WGS84 +units=km"
    x, y = Transformer.from_crs(local, grid.crs, always_xy=True).transform(
        *np.meshgrid(*window.centres(120))
    )
    x = x % 360 if grid.crs == "EPSG:4326" else x
    a, b, c, d, e, f = grid.transform
    column, row = np.floor(np.tensordot(np.linalg.inv([[a, b], [d, e]]), [x - c, y - f], 1))
    inside = (row >= 0) & (row < 50) & (column >= 0) & (column < 70)
    assert inside.mean() > 0.3
    assert np.mean(index == np.where(inside, row * 70 + column, -1)) > 0.995


@pytest.mark.parametrize("with_cells", [True, False])
def test_points_show_their_own_values_where_they_lie(with_cells):
    points = iq.quadtree(scenes(64, gaps=0)[0], 80)
    points = points if with_cells else points.replace(cells=None)
    east, north = to_km(points.frame, points.lon, points.lat)
    window = Window.around(east, north, 0.6)
    index = Locator(points, points.frame).image(window, 400)
    rows, columns = (
        ((place - edge) / window.side * 400).astype(int)
        for place, edge in ((north, window.south), (east, window.west))
    )
    assert np.array_equal(index[rows, columns], np.arange(len(points)))
    assert np.isnan(take(points.los, index)[0, 0])


def test_a_hole_among_points_stays_a_hole():
    frame = iq.LocalFrame(10, 10)
    east, north = np.meshgrid(np.arange(-20.0, 21), np.arange(-20.0, 21))
    kept = np.hypot(east, north) > 6
    lon, lat = to_lonlat(frame, east[kept], north[kept])
    found = Locator(iq.Points(lon=lon, lat=lat, los=0), frame).at(np.array([0, 10.5]), [0, 10.5])
    assert found[0] == -1 and found[1] >= 0


def test_towards_the_satellite_is_red_and_zero_is_the_middle():
    codes = encode(Scale.diverging(0.1), np.array([-9, -0.05, 0, 0.05, 9, np.nan]))
    assert codes.tolist() == [1, 64, 128, 192, 255, 0]
    red, _, blue = bytes.fromhex(palette("vik")[192 - 1][1:])
    assert red > blue


@given(st.floats(0.01, 0.99), st.integers(-40, 40), st.floats(0.001, 1))
def test_fringes_repeat(share, cycles, interval):
    codes = encode(Scale.fringes(interval), np.array([share, share + cycles]) * interval)
    assert abs(int(codes[0]) - int(codes[1])) <= 1


def test_the_colour_limit_ignores_a_stray_pixel_and_survives_zeros():
    values = np.full((100, 100), 0.047)
    values[3, 4] = 90
    assert colour_limit([values]) == pytest.approx(0.05)
    assert colour_limit([np.zeros(5)]) == pytest.approx(0.001)


def test_cells_that_do_not_quite_meet_leave_no_seams():
    points = iq.quadtree(scenes(64, gaps=0)[0], 80)
    middles = points.cells.mean(axis=1, keepdims=True)
    points = points.replace(cells=middles + 0.995 * (points.cells - middles))
    assert (Locator(points, points.frame).image(Window(-30, -30, 30, 30), 300) >= 0).all()


def test_no_gap_opens_where_fine_points_meet_coarse_ones():
    frame = iq.LocalFrame(10, 10)
    fine = np.meshgrid(np.arange(-7.0, 0, 2), np.arange(-15.0, 16, 2))
    coarse = np.meshgrid(np.arange(4.0, 40, 8), np.arange(-28.0, 29, 8))
    east, north = (np.append(*pair) for pair in zip(fine, coarse, strict=True))
    lon, lat = to_lonlat(frame, east, north)
    places = np.meshgrid(np.linspace(-4, 8, 60), np.linspace(-10, 10, 60))
    assert (Locator(iq.Points(lon=lon, lat=lat, los=0), frame).at(*places) >= 0).all()
