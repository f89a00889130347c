import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import insarquake as iq
from insarquake.io.slip import patches

# Two patches of 2 by 4 km on the equator, striking north and dipping 30° east, with the top edge
# at longitude 10° and a depth of 1 km. A kilometre is 0.0089832° east and 0.0090437° north.
FSP = """% ---- FINITE-SOURCE RUPTURE MODEL ----
% Mech : STRK = 0  DIP = 30  RAKE = 120  Htop = 1.0 km
% Invs : Nx = 2  Nz = 1
% Invs : Dx = 2.0 km  Dz = 4.0 km
% Coordinates are given for {anchor} of each subfault or segment
% LAT LON X==EW Y==NS Z SLIP
-0.0090437 {lon} 0 -1 {z} 1.0
 0.0090437 {lon} 0  1 {z} 2.0
"""
TOP = FSP.format(anchor="top-center", lon=10, z=1)
CENTRE = FSP.format(anchor="center", lon=10.0155593, z=2)
COULOMB = """Title
Title
#reg1=  0  #reg2=  0  #fixed=   2  sym=  1
  #   X-start    Y-start     X-fin      Y-fin   Kode  {}   dip angle     top      bot
xxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx xxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx
  1     0.0000    -2.0000     0.0000     0.0000 100  {}    30.0000     1.0000     3.0000
  1     0.0000     0.0000     0.0000     2.0000 100  {}    30.0000     1.0000     3.0000 label

     Map info
  3  ---------------------------- zero lon =       10.0000000
  6  ---------------------------- zero lat =        0.0000000
"""
COMPONENTS = COULOMB.format("rt.lat    reverse", "0.5 0.8660254", "1.0 1.7320508")


def geojson(turn=lambda ring: ring, depths=(1000, 3000)):
    features = []
    for south, slip in ((-0.0180874, 1), (0, 2)):
        north, (top, bottom) = south + 0.0180874, depths
        ring = [[10, south, top], [10, north, top]]
        ring = turn([*ring, [10.0311186, north, bottom], [10.0311186, south, bottom]])
        geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        features.append({"geometry": geometry, "properties": {"slip": slip, "rake": 120}})
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "model.txt").write_text(text)
        return iq.read_slip_model(tmp_path / "model.txt", **options)

    return read


FORMS = {
    "fsp by top centre": TOP,
    "fsp by centre": CENTRE,
    "fsp top shown by Htop": TOP.replace("Coordinates", ""),
    "fsp centre shown by Htop": CENTRE.replace("Coordinates", ""),
    "fsp overturned": TOP.replace("0  DIP = 30  RAKE = 120", "180  DIP = 150  RAKE = -120"),
    "coulomb components": COMPONENTS,
    "coulomb shear and normal": COMPONENTS.replace("rt.lat    reverse", "shear(m)  normal(m)"),
    "coulomb rake in degrees": COULOMB.format("rake(deg) slip(m)", "120 1", "120 2"),
    "coulomb rake": COULOMB.format("rake     netslip", "120 1", "120 2"),
    "coulomb run together": COMPONENTS.replace("0.0000    -2.0000", "0.0000-2.0000"),
    "geojson": geojson(),
    "geojson rewound": geojson(lambda ring: ring[::-1]),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_every_form_of_one_model(read, text):
    model = read(text)
    (plane,) = model.mesh.planes
    assert_allclose([plane.lon, plane.lat], [10.0155593, 0], atol=1e-6)
    assert_allclose([plane.depth, plane.length, plane.width], [2000, 4000, 4000], atol=0.1)
    assert_allclose([(plane.strike + 180) % 360, plane.dip], [180, 30], atol=1e-3)
    assert_allclose([model.strike_slip, model.dip_slip], [[-0.5, -1], [0.866025, 1.73205]], 1e-5)
    assert not model.simulated


def test_what_a_file_does_not_say_is_asked_for(read):
    silent = CENTRE.replace("Coordinates", "").replace("Htop", "")
    with pytest.raises(iq.InputError, match="`anchor`"):
        read(silent)
    assert read(silent, anchor="centre").mesh.planes[0].depth == 2000
    assert read(silent, anchor="top").mesh.planes[0].depth == pytest.approx(3000)
    unplaced = COMPONENTS.partition("Map info")[0]
    with pytest.raises(iq.InputError, match="`origin`"):
        read(unplaced)
    assert read(unplaced, origin=(50, 30)).mesh.planes[0].lat == pytest.approx(30, abs=1e-4)
    assert read(TOP, rigidity=1e10).moment == pytest.approx(1e10 * 8e6 * 3)


def test_patches_that_do_not_adjoin_keep_their_places(read):
    model = read(TOP.replace(" 0.0090437", " 0.05"))
    assert model.mesh.shapes == ((1, 1), (1, 1))
    assert_allclose(model.mesh.centres[:, 1], [-0.0090437, 0.05], atol=1e-6)


REFUSED = {
    "truncated: the row": TOP[:-8],
    "holds 1 patches where its header promises 2. It is truncated": TOP[:-25],
    "truncated or is not an .fsp": TOP[:150],
    "no number for Dx": TOP.replace("Dx = 2.0", "Dx = 2,5"),
    "patch 1: The top of the fault is 1.000 km above": FSP.format(anchor="center", lon=10, z=0),
    "truncated: element 2": COMPONENTS.partition("1.7320")[0],
    "Kode 200": COMPONENTS.replace(" 100 ", " 200 "),
    "truncated. Copy": geojson()[:-60],
    "not in metres": geojson(depths=(1, 3)),
    "2 corners": geojson(lambda ring: ring[:2]),
    "not a rectangle": geojson(lambda ring: [ring[0], ring[2], ring[1], ring[3]]),
    "read_traces": geojson().replace("slip", "name"),
    "not a slip model": "1 2 3\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(read, cause):
    with pytest.raises(iq.InputError, match=f"model.txt: .*{cause}"):
        read(REFUSED[cause])


def test_the_limit_on_patches(read, monkeypatch):
    monkeypatch.setattr(patches, "MAX_PATCHES", 1)
    with pytest.raises(iq.InputError, match="the limit is 1"):
        read(COMPONENTS)


@pytest.fixture(scope="module")
def sample(observed):
    expected = json.loads((observed / "formats/expected.json").read_text())
    return lambda name: (iq.read_slip_model(observed / "formats" / name), expected[name])


HAWAII = (
    "fsp/usgs_hawaii2018/1000dyad.fsp",
    "coulomb/usgs_hawaii2018/1000dyad_coulomb.inp",
    "usgs_geojson/hawaii2018/FFM.geojson",
)


def metres_between(first, second):
    first, second = np.reshape(first, (-1, 3)), np.reshape(second, (-1, 3))
    frame = iq.LocalFrame(*first[0, :2])
    east, north = np.subtract(frame.to_local(*first.T[:2]), frame.to_local(*second.T[:2]))
    return np.linalg.norm([east, north, first[:, 2] - second[:, 2]], axis=0).max()


# A patch may move a tenth of its shorter side to lie on its plane: 250 m in the Hawaii model.
@pytest.mark.parametrize("name", [HAWAII[0], "fsp/srcmod_landers/s1992LANDER01COHE.fsp"])
def test_fsp_samples(sample, name):
    model, expected = sample(name)
    lat, lon, _, _, depth, slip = expected["first_lat_lon_x_y_z_slip"]
    corners = model.mesh.corners[0, : 4 if expected["anchor"] == "centre" else 2]
    assert metres_between(corners.mean(axis=0), [lon, lat, 1000 * depth]) < 250
    assert corners[:, 2].mean() == pytest.approx(1000 * depth, abs=1)
    assert len(model.mesh) == expected["n_subfaults"]
    assert_allclose([model.slip[0], model.peak_slip], [slip, expected["max_slip_m"]])


def test_landers_is_right_lateral_on_three_planes(sample):
    model, _ = sample("fsp/srcmod_landers/s1992LANDER01COHE.fsp")
    assert model.mesh.shapes == ((9, 6), (10, 6), (15, 6))
    assert_allclose([plane.strike for plane in model.mesh.planes[:2]], [354, 331])
    assert_allclose(model.strike_slip, -model.slip)


@pytest.mark.parametrize(
    ("name", "origin"),
    [
        ("coulomb/elastic_stresses/M6p8.inp", (-124.5, 40.3)),
        ("coulomb/elastic_stresses/simple_subfaulted.inp", (-124.5, 40.5)),
        (HAWAII[1], (-155.03, 19.37)),
    ],
)
def test_coulomb_samples(sample, name, origin):
    model, expected = sample(name)
    *ends, _, first, second, dip, top, bottom = expected["first_row"]
    corners = model.mesh.corners[0]
    places = np.column_stack(iq.LocalFrame(*origin).to_local(*corners[:2, :2].T))
    assert len(model.mesh) == expected["n_elements"]
    assert_allclose(places.ravel() / 1000, ends, atol=0.25)
    assert_allclose([model.mesh.dip[0], *corners[1:3, 2] / 1000], [dip, top, bottom], atol=1e-3)
    if expected["slip_columns"] == "rake, net slip":
        assert_allclose([model.rake[0], model.slip[0]], [first, second])
    else:
        assert_allclose([-model.strike_slip[0], model.dip_slip[0]], [first, second], atol=1e-12)


def test_geojson_sample(sample):
    model, expected = sample(HAWAII[2])
    assert len(model.mesh) == expected["n_subfaults"]
    assert model.peak_slip == pytest.approx(expected["max_slip_m"])
    assert metres_between(model.mesh.corners[0, 0], expected["first_vertex"]) < 250


def test_another_programs_gmt_file_is_refused(sample):
    with pytest.raises(iq.InputError, match=r"201 triangles.*no unit"):
        sample("gmt/dingri2015/slip_Dingri_2015.gmt")


def test_hawaii_has_its_published_moment(sample, observed, tmp_path):
    text = (observed / "formats" / HAWAII[0]).read_text()
    (tmp_path / "by_layers.fsp").write_text(text.replace("SF_MOMENT", "OTHER"))
    by_layers = iq.read_slip_model(tmp_path / "by_layers.fsp")
    for model in (sample(HAWAII[0])[0], sample(HAWAII[2])[0], by_layers):
        assert model.moment == pytest.approx(2.766e19, rel=0.05)


def test_the_three_forms_of_the_hawaii_model_agree(sample):
    first, *others = (sample(name)[0] for name in HAWAII)
    places = np.meshgrid(np.linspace(-155.8, -154.3, 15), np.linspace(18.8, 19.9, 15))
    motion = first.displacement(*places)
    for model in others:
        assert model.mesh.shapes == first.mesh.shapes == ((27, 10),)
        assert_allclose([model.slip, model.rake], [first.slip, first.rake], atol=1e-4)
        assert metres_between(model.mesh.corners, first.mesh.corners) < 250
        assert model.mesh.areas.sum() == pytest.approx(first.mesh.areas.sum(), rel=0.01)
        assert_allclose(model.displacement(*places), motion, atol=0.02 * np.abs(motion).max())
