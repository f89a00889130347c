"""Figures are judged by their pixels where they can be, since that is what a reader sees."""

import base64
import io
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from quakes import ASCENDING, DESCENDING, GEOD, THRUST, grid_round

import insarquake as iq
from insarquake import plots
from insarquake.plots._colours import colour_map

SCENE = iq.simulate(THRUST, grid_round(46, 34, 30e3, 60), ASCENDING, name="ascending")


def pixels(figure):
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[..., :3] / 255


def value_seen(picture, axes, x, y, low, high, colours="vik"):
    """Read the colour at a place back into a value, as a reader with the colour bar would."""
    column, row = axes.transData.transform((x, y))
    colour = picture[int(len(picture) - row), int(column)]
    distance = np.abs(colour_map(colours).colors - colour).max(axis=1)
    return low + (high - low) * (distance.argmin() + 0.5) / 256 if distance.min() < 0.02 else None


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def tagged(artist, name):
    return artist.findobj(lambda each: each.get_gid() == name)


def slope_at(grid, lon0, lat0):
    """A scene that rises by 1 cm for each 0.01° east, and by half of that northward."""
    lon, lat = grid.lonlat()
    return iq.Scene(los=(lon - lon0 + 180) % 360 - 180 + (lat - lat0) / 2, grid=grid)


@pytest.mark.parametrize("form", ["scene", "points", "cells"])
@pytest.mark.parametrize(
    ("grid", "lon", "lat"),
    [
        (grid_round(46, 34, 30e3), 46, 34),
        (grid_round(180, -52, 30e3), 180, -52),
        (iq.Grid(shape=(90, 90), transform=(0.005, 0, 45.8, 0, 0.005, 33.8)), 46, 34),
        (
            iq.Grid(shape=(90, 90), transform=(500, 90, 566e3, 90, -500, 3781e3), crs="EPSG:32638"),
            46,
            34,
        ),
    ],
    ids=["north up", "date line", "south up", "turned UTM"],
)
def test_values_are_drawn_where_they_were_measured(grid, lon, lat, form):
    data = slope_at(grid, lon, lat)
    if form != "scene":
        data = data.to_points() if form == "points" else iq.quadtree(data, 1500)
    figure = plots.plot_data(data, limit=0.3)
    axes, picture = figure.axes[0], pixels(figure)
    middle = np.mean(axes.get_xlim())
    for east, north in [(0.1, 0.1), (-0.1, 0.1), (0.1, -0.1)]:
        if form == "cells":
            # A cell shows its mean, which on a slope is the value at its centre.
            offsets = np.column_stack([(data.lon - lon + 180) % 360 - 180, data.lat - lat])
            east, north = offsets[np.hypot(*(offsets - [east, north]).T).argmin()]
        x = (lon + east - middle + 180) % 360 - 180 + middle
        seen = value_seen(picture, axes, x, lat + north, -30, 30)
        assert seen == pytest.approx(100 * (east + north / 2), abs=1.5)


def test_gaps_stay_gaps_and_fringes_repeat():
    scene = slope_at(grid_round(46, 34, 30e3, 300), 46, 34).mask([46.1, 34.1, 46.2, 34.2])
    for data in (scene, scene.to_points(20_000)):
        figure = plots.plot_data(data, wrap=0.1)
        axes, picture = figure.axes[0], pixels(figure)
        seen = [value_seen(picture, axes, x, 34, 0, 10, "romaO") for x in (45.93, 46.03, 46.13)]
        assert seen == pytest.approx([3, 3, 3], abs=0.5)
        assert value_seen(picture, axes, 46.15, 34.15, 0, 10, "romaO") is None


def test_a_kilometre_is_as_long_east_as_north_and_the_scale_bar_agrees():
    figure = plots.plot_data(slope_at(grid_round(20, 70, 30e3), 20, 70))
    axes, _ = figure.axes[0], pixels(figure)
    ends = [GEOD.fwd(20, 70, azimuth, 10e3)[:2] for azimuth in (0, 90)]
    lengths = np.hypot(*(axes.transData.transform(ends) - axes.transData.transform((20, 70))).T)
    (bar,) = tagged(axes, "scale")
    assert "10 km" in words(figure)
    assert lengths == pytest.approx(np.ptp(bar.get_xdata()) * figure.dpi, rel=0.005)


@pytest.mark.parametrize(
    ("look", "kind", "expected"),
    [
        (ASCENDING, "los", {"flight": -12, "look": 78}),
        (DESCENDING, "los", {"flight": -168, "look": -78}),
        (iq.look_vector(-12, 39, "left"), "los", {"look": -102}),
        ([-np.sin(np.radians(12)), np.cos(np.radians(12)), 0], "azimuth", {"flight": -12}),
    ],
)
def test_arrows_show_the_flight_and_the_look(look, kind, expected):
    figure = plots.plot_data(SCENE.replace(look=np.array(look), kind=kind))
    found = {}
    for name in ("flight", "look"):
        for arrow in tagged(figure, name):
            corners = arrow.get_xy()
            found[name] = np.degrees(np.arctan2(*(corners[0] - corners[3:5].mean(axis=0))))
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("triangles", [False, True])
def test_the_heavy_line_is_the_shallow_edge(triangles):
    model = iq.SlipModel.from_rake(THRUST.mesh(4, 3, triangles=triangles), 1, 90)
    (line,) = tagged(plots.plot_slip_map(model), "top edge")
    corners = model.mesh.corners.reshape(-1, 3)
    shallow = corners[corners[:, 2] < THRUST.top_depth + 1, :2]
    drawn = line.get_xydata()[np.isfinite(line.get_xdata())]
    assert np.unique(drawn.round(7), axis=0) == pytest.approx(np.unique(shallow.round(7), axis=0))


def test_the_residual_is_data_less_model_less_ramp():
    lon, lat = SCENE.grid.lonlat()
    bump = 0.05 * ((np.abs(lon - 46.15) < 0.03) & (np.abs(lat - 34.15) < 0.03))
    scene = SCENE.replace(los=SCENE.los + bump + 0.2 * (lon - 45))
    figure = plots.plot_fit(THRUST, scene, limit=0.3, residual_limit=0.1)
    picture, (data, model, residual) = pixels(figure), figure.axes[:3]
    truth = 100 * ASCENDING @ THRUST.displacement(45.97, 34.0)
    assert value_seen(picture, data, 45.97, 34.0, -30, 30) == pytest.approx(truth, abs=1.5)
    assert value_seen(picture, model, 45.97, 34.0, -30, 30) == pytest.approx(truth, abs=1.5)
    assert value_seen(picture, residual, 46.15, 34.15, -10, 10) == pytest.approx(5, abs=0.5)


def test_pixels_that_were_left_out_as_outliers_do_not_set_the_colours_of_a_fit():
    los = SCENE.los.copy()
    los.flat[::97] = 50
    curve = iq.l_curve(SCENE.to_points(300), THRUST.mesh(2, 2))
    results = {"geometry": None, "l_curve": curve, "slip": curve.result()}
    found = iq.Inversion(lon=46, lat=34, data=(SCENE.replace(los=los),), **results)
    bars = [axes for axes in plots.plot_fit(found).axes if "satellite" in axes.get_xlabel()]
    assert bars[0].get_xlim()[1] < 200 * np.abs(SCENE.los).max()


def test_gnss_components_are_gathered_into_arrows():
    east, north, up = np.eye(3)
    gnss = iq.Points(
        lon=[46, 46, 46, 46.2, 46.2, 46.1],
        lat=[34, 34, 34, 34.1, 34.1, 34.2],
        los=[0.03, 0.04, 0.02, -0.01, 0, -0.05],
        look=np.array([east, north, up, north, east, up]).T,
        sigma=0.002,
        kind="gnss",
    )
    figure = plots.plot_data(gnss, limit=0.1)
    axes, picture = figure.axes[0], pixels(figure)
    (arrows,) = tagged(axes, "horizontal")
    tips = np.column_stack([arrows.X + arrows.U, arrows.Y + arrows.V])
    steps = axes.transData.transform(tips) - axes.transData.transform(arrows.XY)
    assert steps / np.hypot(*steps[0]) == pytest.approx(np.array([[3, 4], [0, -1]]) / 5, abs=1e-6)
    assert value_seen(picture, axes, 46.1, 34.2, -10, 10) == pytest.approx(-5, abs=0.1)
    both = words(plots.plot_fit(THRUST, [gnss, SCENE]))
    assert "Upward residual (cm)" in both and "Towards the satellite (cm)" in both


def test_slip_is_drawn_top_down_along_strike_with_its_rake_and_depth():
    model = iq.SlipModel.from_rake(THRUST.mesh(2, 2), [1, 2, 3, 4], 150)
    figure = plots.plot_slip(model)
    axes, picture = figure.axes[0], pixels(figure)
    places = [(1, 1), (15, 1), (1, 9), (15, 9)]
    seen = [value_seen(picture, axes, x, y, 0, 4, "lajolla_r") for x, y in places]
    assert seen == pytest.approx([1, 2, 3, 4], abs=0.05)
    assert axes.yaxis_inverted() and not axes.xaxis_inverted()
    (arrows,) = tagged(axes, "slip")
    for path in arrows.get_paths():
        tip = path.vertices[3] - path.vertices[[0, 6]].mean(axis=0)
        assert np.degrees(np.arctan2(tip[1], tip[0])) == pytest.approx(150)
    depths = np.array(axes.child_axes[0].get_ylim()) * 1000
    assert depths == pytest.approx([THRUST.bottom_depth, THRUST.top_depth])


def test_on_the_map_a_thrust_moves_up_dip():
    figure = plots.plot_slip_map(iq.SlipModel.from_rake(THRUST.mesh(2, 2), 1, 90))
    (arrows,) = tagged(figure, "slip")
    assert np.degrees(np.arctan2(arrows.U, arrows.V)) % 360 == pytest.approx(320 - 90)


def test_other_values_on_several_planes_and_on_a_bent_surface():
    vertical = THRUST.replace(lon=46.3, dip=90)
    model = iq.SlipModel.from_rake(THRUST.mesh(2, 1) + vertical.mesh(1, 2), 1, 90, simulated=True)
    for draw in (plots.plot_slip, plots.plot_slip_map):
        figure = draw(model, [5, 6, 7, 8], label="Error ($m$)")
        shown = [list(patches.get_array()) for patches in tagged(figure, "patches")]
        assert shown == [[5, 6], [7, 8]]
        assert "Error ($m$)" in words(figure) and "Simulated data" in words(figure)
    bent = iq.mesh_from_trace(
        [46, 46.1, 46.1], [34, 34.1, 34.2], dip=40, rake=0, width=8e3, size=3e3
    )
    assert "km deep" not in words(plots.plot_slip_map(iq.SlipModel.from_rake(bent, 1, 0)))


def test_the_l_curve_marks_each_choice():
    noise = iq.Noise(sill=1e-5, range=5e3)
    noisy = iq.simulate(THRUST, SCENE.grid, ASCENDING, noise)
    curve = iq.l_curve(iq.prepare(noisy, 100, noise), THRUST.extended().mesh(6, 5))
    axes = plots.plot_l_curve(curve, chosen=3).axes[0]
    for name, at in (curve.choices | {"used": 3}).items():
        (mark,) = tagged(axes, name)
        assert mark.get_xydata()[0] == pytest.approx([curve.roughness[at], curve.misfit[at]])


def test_the_variogram_is_in_km_and_square_cm():
    noise = iq.Noise(sill=4e-4, nugget=1e-4, range=5e3)
    measured = iq.Variogram(
        distance=[5e3, 2e4], semivariance=[3e-4, 4e-4], pairs=[9, 9], noise=noise
    )
    dots, fit, _ = plots.plot_variogram(measured).axes[0].lines
    assert dots.get_xydata() == pytest.approx(np.array([[5, 3], [20, 4]]))
    assert np.interp(5, *fit.get_data()) == pytest.approx(4 - 3 / np.e, rel=1e-3)


@pytest.mark.parametrize("name", [r"$\nocommand{$ x_$", "سرپل‌ذهاب ۱۳۹۶", "鳥取 🌍\t\x00"])
def test_names_are_plain_text_in_any_script(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = plots.plot_data(SCENE.replace(name=name, credit=name, simulated=False))
        for format in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=format, dpi=50)
    assert name.startswith("鳥") or f"Data: {name}" in words(figure)
    assert "simulated" not in words(figure).lower()


def test_threads_draw_the_same_picture_and_leave_the_settings_alone():
    before = dict(dict.items(matplotlib.rcParams))
    with ThreadPoolExecutor(3) as pool:
        pictures = list(pool.map(lambda _: pixels(plots.plot_data(SCENE, THRUST)), range(3)))
    assert all(np.array_equal(picture, pictures[0]) for picture in pictures)
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_a_figure_shows_itself_without_pyplot():
    script = (
        "import sys; from insarquake import plots; "
        "from IPython.core.formatters import DisplayFormatter; "
        "shown = DisplayFormatter().format(plots.plot_beachball(0, 45, 90))[0]; "
        "assert 'matplotlib.pyplot' not in sys.modules; print(shown['image/png'])"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert base64.b64decode(result.stdout).startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["vik", "romaO", "lajolla_r"])
def test_colour_maps_are_those_of_cmcrameri(name):
    from cmcrameri import cm

    assert np.array_equal(colour_map(name)(np.arange(256)), getattr(cm, name)(np.arange(256)))


MODEL = iq.SlipModel.from_rake(THRUST.mesh(2, 2), 1, 90)


@pytest.mark.parametrize(
    ("draw", "remedy"),
    [
        (lambda: plots.plot_data(SCENE.replace(wavelength=None), wrap=True), "wrap=0.028"),
        (lambda: plots.plot_data(SCENE, limit=-1), "positive"),
        (lambda: plots.plot_data(SCENE, bounds=(46, 35, 47, 34)), "west, south"),
        (lambda: plots.plot_fit(THRUST), "Give `data`"),
        (lambda: plots.plot_slip(THRUST), "SlipModel"),
        (lambda: plots.plot_slip(MODEL, [1, 2]), "4 patches"),
        (lambda: plots.plot_slip(MODEL, limits=(2, 1)), "low below high"),
        (lambda: plots.plot_slip(MODEL, colours="batlo"), "'batlow'"),
        (lambda: plots.plot_l_curve(MODEL), "LCurve"),
        (lambda: plots.plot_candidates(MODEL), "GeometryResult"),
    ],
)
def test_mistakes_are_told_their_remedy(draw, remedy):
    with pytest.raises(iq.InputError, match=remedy):
        draw()
