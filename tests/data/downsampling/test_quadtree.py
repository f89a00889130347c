import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path
from quakes import ASCENDING, DESCENDING, THRUST, grid_round
from scipy import linalg
from scipy.spatial.distance import cdist

import insarquake as iq

GRID = grid_round(46, 34, pixels=96)
NOISE = iq.Noise(sill=36e-6, nugget=4e-6, range=8e3)


@pytest.fixture(scope="module")
def scene():
    return iq.simulate(THRUST, GRID, ASCENDING, NOISE, gaps=0.2)


@settings(max_examples=20)
@given(
    target=st.integers(1, 900), seed=st.integers(0, 99), shape=st.tuples(*[st.integers(35, 70)] * 2)
)
def test_aims_at_a_number_and_loses_no_pixel(target, seed, shape):
    random = np.random.default_rng(seed)
    los = np.where(random.random(shape) < 0.2, np.nan, random.normal(size=shape))
    scene = iq.Scene(los=los, grid=iq.Grid.from_bounds((179.5, 0, 180.5, 1), shape), look=ASCENDING)
    points = iq.quadtree(scene, target)
    assert target <= len(points) <= target + 2
    assert points.counts.sum() == scene.valid.sum()
    assert points.counts @ points.los == pytest.approx(np.nansum(los))


def test_each_value_is_the_mean_of_the_pixels_in_its_cell(scene):
    points = iq.quadtree(scene, 100)
    pixels = scene.to_points()
    places = np.column_stack([pixels.lon, pixels.lat])
    for cell, los, lon, count in zip(
        points.cells, points.los, points.lon, points.counts, strict=True
    ):
        within = Path(cell).contains_points(places)
        assert within.sum() == count
        assert (los, lon) == pytest.approx((pixels.los[within].mean(), pixels.lon[within].mean()))


def test_cells_are_small_where_the_ground_moves(scene):
    points = iq.quadtree(scene, 400)
    distance = np.hypot(*THRUST.frame.to_local(points.lon, points.lat))
    assert np.median(points.counts[distance < 10e3]) < np.median(points.counts[distance > 30e3]) / 8


def test_gaps_in_the_look_vectors_and_an_empty_quadrant_share_one_mask():
    look = np.where(np.arange(96) < 50, ASCENDING[:, None], iq.look_vector(-12, 43)[:, None])
    look = np.repeat(look[:, None], 96, axis=1)
    look[:, :, 10:12] = np.nan
    los = np.random.default_rng(0).normal(size=(96, 96))
    los[:48, 48:] = np.nan
    points = iq.quadtree(iq.Scene(los=los, grid=GRID, look=look), 200)
    assert points.counts.sum() == 96 * 94 - 48 * 48
    np.testing.assert_allclose(np.linalg.norm(points.look, axis=0), 1)


def test_a_model_is_averaged_as_the_data_were():
    exact = iq.simulate(THRUST, GRID, ASCENDING, gaps=0.2)
    points = iq.quadtree(exact, 150)
    averaged = np.abs(iq.predict(THRUST, points) - points.los).max()
    at_centres = np.abs(iq.predict(THRUST, points.replace(footprint=None)) - points.los).max()
    assert averaged < 1e-3 and averaged < at_centres / 5


@pytest.mark.parametrize(
    "noise",
    [
        NOISE,
        iq.Noise(sill=1e-4, range=2e3),
        iq.Noise(sill=1e-4, nugget=1e-5, range=2e4, wavenumber=5e-5),
    ],
)
def test_the_covariance_of_cells_matches_a_sum_over_every_pair_of_pixels(noise):
    grid = grid_round(46, 34, 25e3, 48)
    # A faint signal shapes the cells, and adds no error of its own.
    scene = iq.simulate(THRUST.replace(slip=1e-4), grid, ASCENDING, gaps=0.2)
    points, pixels = iq.quadtree(scene, 120, noise), scene.to_points()
    lonlat = np.column_stack([pixels.lon, pixels.lat])
    mean = (
        np.array([Path(cell).contains_points(lonlat) for cell in points.cells])
        / points.counts[:, None]
    )
    places = np.column_stack(scene.frame.to_local(pixels.lon, pixels.lat))
    each = noise.covariance(cdist(places, places)) + noise.nugget * np.eye(len(pixels))
    ratios = linalg.eigvalsh(points.covariance, mean @ each @ mean.T)
    assert ratios.min() > 0.75 and ratios.max() < 1.35, "the variance of every combination of cells"


def test_a_frame_averaged_in_blocks_keeps_its_pixels_and_its_mean():
    grid = grid_round(46, 34, pixels=1101)
    los = np.add.outer(np.arange(1101.0), np.arange(1101.0)).astype("float32") / 1e4
    los[:333, 700:] = np.nan
    points = iq.quadtree(iq.Scene(los=los, grid=grid, look=ASCENDING), 200)
    assert points.counts.sum() == np.isfinite(los).sum()
    np.testing.assert_allclose(points.los, np.add(*grid.index(points.lon, points.lat)) / 1e4, 1e-6)


def test_points_carry_their_own_errors_to_their_means(scene):
    points = iq.quadtree(scene.to_points().replace(sigma=0.01), 50)
    np.testing.assert_allclose(points.sigma, 0.01 / np.sqrt(points.counts))


def test_two_tracks_in_one_table_are_not_averaged_together():
    look = np.tile(np.column_stack([ASCENDING, DESCENDING]), 50)
    lon = np.repeat(np.linspace(46, 47, 50), 2)
    with pytest.raises(iq.InputError, match="each track"):
        iq.quadtree(iq.Points(lon=lon, lat=lon - 12, los=lon / 100, look=look), 10)


def test_sampling_by_distance_has_the_spacing_of_each_zone():
    scene = iq.simulate(THRUST, grid_round(46, 34, 40e3, 200), ASCENDING)
    fault = THRUST.replace(dip=90, length=1e3)
    points = iq.sample_by_distance(scene, fault, {8e3: 1000, 20e3: 4000, np.inf: 10e3}, NOISE)
    assert points.counts.sum() == 200**2
    distance = np.hypot(*fault.frame.to_local(points.lon, points.lat))
    for (low, high), side in {(0, 7e3): 1e3, (11e3, 17e3): 4e3, (28e3, 38e3): 1e4}.items():
        counts = points.counts[(distance > low) & (distance < high)]
        assert np.median(counts) == pytest.approx((side / 400) ** 2, rel=0.1)
    assert np.linalg.eigvalsh(points.covariance).min() > 0
    near = iq.sample_by_distance(scene, fault, {8e3: 1000})
    assert near.counts.sum() == pytest.approx((np.pi * 8e3**2 + 16e6) / 400**2, rel=0.02)


def test_masks_and_crops_cross_the_date_line():
    grid = iq.Grid.from_bounds((179, 0, 181, 1), (10, 20))
    scene = iq.Scene(los=np.ones((10, 20)), grid=grid)
    box = (179.5, 0.2, -179.5, 0.8)
    polygon = [(179.5, 0.2), (-179.5, 0.2), (-179.5, 0.8), (179.5, 0.8)]
    for region in (box, polygon):
        assert scene.crop(region).shape == (6, 10)
        assert scene.mask(region).valid.sum() == 140 == len(scene.to_points().mask(region))
    with pytest.raises(iq.InputError, match="no valid pixel"):
        scene.crop((10, 10, 11, 11))


def test_selecting_no_points_says_so():
    with pytest.raises(iq.InputError, match="no point is left"):
        iq.Points(lon=[45, 46], lat=[34, 35], los=0).select([])
