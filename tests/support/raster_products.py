"""One simulated earthquake, written as each processor documents its products.

Nothing here uses insarquake's readers, writers or angle conversions. Each writer takes a folder and
a `Truth`, and returns the file to read and the options that its format cannot do without.
"""

import io
import struct
import zipfile
from functools import cache

import h5py
import numpy as np
import pyproj
import rasterio
from quakes import THRUST, cutde_displacement
from scipy.io import netcdf_file

WAVELENGTH = 0.055465763
FREQUENCY = 299792458 / WAVELENGTH
PAIR = "20171111_20171123"
FRAME = "072A_05489_131313"
HYP3 = "S1AA_20171111T150000_20171123T150000_VVP012_INT80_G_ueF_1A2B"


class Truth:
    """A track over THRUST, 36 × 44 pixels, whose incidence grows eastwards. It has one gap."""

    def __init__(self, heading=-12.0, utm=False, left=False):
        self.heading, self.shape = heading, (36, 44)
        self.crs = "EPSG:32638" if utm else "EPSG:4326"
        self.west, self.north, self.step = (548e3, 3798e3, 2e3) if utm else (45.56, 34.36, 0.02)
        self.x = self.west + self.step * (np.arange(44) + 0.5)
        self.y = self.north - self.step * (np.arange(36) + 0.5)
        to_degrees = pyproj.Transformer.from_crs(self.crs, 4326, always_xy=True)
        self.lon, self.lat = to_degrees.transform(*np.meshgrid(self.x, self.y))
        self.incidence = np.broadcast_to(self.incidence_at(self.x), self.shape)
        # Ground to satellite: anticlockwise from north (ISCE2), and from east (GAMMA).
        self.azimuth = np.full(self.shape, (-90.0 if left else 90.0) - heading)
        self.phi = np.radians(self.azimuth + 90)
        self.theta = np.radians(90 - self.incidence)
        flat = np.cos(self.theta)
        self.look = np.array([flat * np.cos(self.phi), flat * np.sin(self.phi), np.sin(self.theta)])
        self.moved = cutde_displacement(THRUST, self.lon, self.lat)
        self.los = np.sum(self.moved * self.look, axis=0)
        self.los[3:6, 5:9] = np.nan
        self.phase = np.nan_to_num(-4 * np.pi / WAVELENGTH * self.los)
        self.coherence = np.broadcast_to(np.linspace(0.2, 1, 36)[:, None], self.shape)

    def incidence_at(self, x):
        return 36 + 6 * (x - self.west) / (44 * self.step)


truth = cache(Truth)


def tiff(path, t, *bands, dtype="float32", names=(), tags=None, shift=0, **profile):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows, columns = bands[0].shape
    placing = rasterio.Affine(t.step, 0, t.west + shift * t.step, 0, -t.step, t.north)
    profile = {"crs": t.crs, "transform": placing} | profile
    with rasterio.open(path, "w", "GTiff", columns, rows, len(bands), dtype=dtype, **profile) as f:
        f.write(np.array(bands).astype(dtype))
        f.update_tags(**tags or {})
        for band, name in enumerate(names, 1):
            f.set_band_description(band, name)
    return path


def by_line(path, *bands, dtype="<f4"):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.stack(bands, axis=1).astype(dtype).tofile(path)
    return path


def licsar(folder, t, pair=PAIR):
    frame = folder / FRAME
    for name, part in zip("ENU", t.look, strict=True):
        tiff(frame / f"metadata/{FRAME}.geo.{name}.tif", t, part)
    (frame / "metadata/metadata.txt").write_text(
        f"master=20160101\ncenter_time=15:00:00.000000\nheading={t.heading}\n"
        "avg_incidence_angle=39.0\n"
    )
    stem = f"interferograms/{pair}/{pair}.geo"
    tiff(frame / f"{stem}.cc.tif", t, np.round(255 * t.coherence), dtype="uint8")
    return tiff(frame / f"{stem}.unw.tif", t, t.phase), {}


def hyp3(folder, t):
    layers = {"unw_phase": t.phase, "lv_theta": t.theta, "lv_phi": t.phi, "corr": t.coherence}
    for name, values in layers.items():
        tiff(folder / HYP3 / f"{HYP3}_{name}.tif", t, values, nodata=0)
    (folder / HYP3 / f"{HYP3}.txt").write_text(f"UTC time: 54000.0\nHeading: {t.heading}\n")
    return folder / HYP3 / f"{HYP3}_unw_phase.tif", {}


def hyp3_zip(folder, t):
    with zipfile.ZipFile(folder / "product.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in hyp3(folder / "unpacked", t)[0].parent.iterdir():
            archive.write(file, f"{HYP3}/{file.name}")
    return folder / "product.zip", {}


def xml_properties(**values):
    return "\n".join(
        f'<property name="{k}"><value>{v}</value></property>' for k, v in values.items()
    )


def isce_image(path, t, *bands, dtype="<f4"):
    by_line(path, *bands, dtype=dtype)
    axes = [(t.x[0], t.step, 44), (t.y[0], -t.step, 36)]
    components = "\n".join(
        f'<component name="coordinate{n}">\n'
        f"{xml_properties(startingvalue=start, delta=delta, size=size)}\n</component>"
        for n, (start, delta, size) in enumerate(axes, 1)
    )
    number = "FLOAT" if dtype == "<f4" else "BYTE"
    image = xml_properties(
        width=44, length=36, number_bands=len(bands), scheme="BIL", data_type=number, byte_order="l"
    )
    path.with_name(path.name + ".xml").write_text(
        f"<imageFile>\n{image}\n{components}\n</imageFile>\n"
    )
    return path


def isce2(folder, t, reverse=False):
    days = ("2017-11-11", "2017-11-23")[:: -1 if reverse else 1]
    for role, day in zip(("reference", "secondary"), days, strict=True):
        (folder / role).mkdir(parents=True)
        burst = xml_properties(radarwavelength=WAVELENGTH, sensingstart=f"{day} 15:00:00.000000")
        (folder / role / "IW2.xml").write_text(f"<product><component>{burst}</component></product>")
    merged = folder / "merged"
    isce_image(merged / "los.rdr.geo", t, t.incidence, t.azimuth - 360)
    isce_image(merged / "phsig.cor.geo", t, t.coherence)
    isce_image(merged / "filt_topophase.unw.conncomp.geo", t, t.phase != 0, dtype="u1")
    phase = -t.phase if reverse else t.phase
    return isce_image(merged / "filt_topophase.unw.geo", t, np.full(t.shape, 900), phase), {}


def look_options(folder, t):
    for name, part in zip("enu", t.look, strict=True):
        by_line(folder / f"look.{name}", part)
    return {"look_files": ("look.e", "look.n", "look.u")}


def rsc(t, **more):
    keys = {"WIDTH": 44, "FILE_LENGTH": 36, "X_FIRST": t.west, "X_STEP": t.step}
    keys |= {"Y_FIRST": t.north, "Y_STEP": -t.step, **more}
    return "".join(f"{key:<18}{value}\n" for key, value in keys.items())


def roipac(folder, t, reverse=False):
    dates = "171123-171111" if reverse else "171111-171123"
    for suffix, values in (("cor", t.coherence), ("unw", -t.phase if reverse else t.phase)):
        path = by_line(folder / f"geo_{dates}.{suffix}", np.zeros(t.shape), values)
        (folder / f"{path.name}.rsc").write_text(rsc(t, WAVELENGTH=WAVELENGTH, DATE12=dates))
    return path, look_options(folder, t)


def gamma(folder, t, reverse=False, dtype=">f4"):
    pair = "20171123-20171111" if reverse else "20171111-20171123"
    layers = {"20171111.lv_theta": t.theta, "20171111.lv_phi": t.phi, f"{pair}.cc": t.coherence}
    for name, values in layers.items():
        by_line(folder / name, values, dtype=dtype)
    x, y, kind = ("lon", "lat", "EQA") if t.step < 1 else ("east", "north", "UTM")
    (folder / "map.dem_par").write_text(
        f"Gamma DIFF&GEO DEM/MAP parameter file\nDEM_projection:     {kind}\nwidth:   44\n"
        f"nlines:   36\ncorner_{y}:  {t.y[0]}  unit\ncorner_{x}:  {t.x[0]}  unit\n"
        f"post_{y}:  {-t.step:e}  unit\npost_{x}:  {t.step:e}  unit\nprojection_zone:  38\n"
    )
    for day in (11, 23):
        (folder / f"201711{day}.mli.par").write_text(
            f"date:  2017 11 {day}\ncenter_time:  54000.0  s\nheading:  {t.heading}  degrees\n"
            f"incidence_angle:  39.0  degrees\nradar_frequency:  {FREQUENCY:.9e}  Hz\n"
        )
    return by_line(folder / f"{pair}.unw", -t.phase if reverse else t.phase, dtype=dtype), {}


def grd(path, x, y, values, names=("lon", "lat")):
    """A GMT grid, whose rows run from south to north."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with netcdf_file(path, "w") as file:
        for name, centres in zip(names, (x, y[::-1]), strict=True):
            file.createDimension(name, len(centres))
            file.createVariable(name, "d", (name,))[:] = centres
        file.createVariable("z", "f", names[::-1])[:] = values[::-1]
    return path


def gmtsar(folder, t, reverse=False):
    folder /= "2017326_2017314" if reverse else "2017314_2017326"
    layers = {"look_e": t.look[0], "look_n": t.look[1], "look_u": t.look[2], "corr_ll": t.coherence}
    for name, values in layers.items():
        grd(folder / f"{name}.grd", t.x, t.y, values)
    for day, clock in ((11, 2017314.625), (23, 2017326.625)):
        (folder / f"S1_201711{day}_ALL_F2.PRM").write_text(
            f"radar_wavelength\t= {WAVELENGTH}\nlookdir\t= R\nSC_clock_start\t= {clock}\n"
        )
    return grd(folder / "los_ll.grd", t.x, t.y, (-1000 if reverse else 1000) * t.los), {}


def add_tiff_tag(path, tag, text):
    """Append a copy of a little-endian TIFF's directory with one more text tag, and point to it."""
    data = path.read_bytes()
    (start,) = struct.unpack_from("<I", data, 4)
    (count,) = struct.unpack_from("<H", data, start)
    value = text.encode() + b"\0" * (2 - (len(data) + len(text.encode())) % 2)
    entries = data[start + 2 : start + 2 + 12 * count]
    entries += struct.pack("<HHII", tag, 2, len(value), len(data))
    head = data[:4] + struct.pack("<I", len(data) + len(value))
    path.write_bytes(head + data[8:] + value + struct.pack("<H", count + 1) + entries + bytes(4))


def snap(folder, t, reverse=False):
    dates = "23Nov2017_11Nov2017" if reverse else "11Nov2017_23Nov2017"
    bands = {
        f"coh_IW2_VV_{dates}": t.coherence,
        "displacement": np.nan_to_num(-t.los if reverse else t.los),
        "localIncidenceAngle": t.incidence + 11,
        "incidenceAngleFromEllipsoid": t.incidence,
    }
    names = "".join(
        f"<Spectral_Band_Info><BAND_NAME>{name}</BAND_NAME></Spectral_Band_Info>" for name in bands
    )
    path = tiff(folder / "subset_TC.tif", t, *bands.values())
    add_tiff_tag(
        path,
        65000,
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<Dimap_Document name="subset_TC.dim">'
        f"<Image_Interpretation>{names}</Image_Interpretation><Dataset_Sources>"
        f'<MDElem name="Abstracted_Metadata"><MDATTR name="radar_frequency">{FREQUENCY / 1e6}'
        "</MDATTR></MDElem></Dataset_Sources></Dimap_Document>",
    )
    return path, {"heading": t.heading}


def hdf5(path, datasets, **attributes):
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        file.update(datasets)
        file.attrs.update({key: str(value) for key, value in attributes.items()})
    return path


def cube(t):
    """Axes and incidence of a geometry cube. The angle changes with height, as a real one does."""
    heights = np.array([-1500.0, 0, 3000, 9000])
    y, x = (np.linspace(axis[0], axis[-1], size) for axis, size in ((t.y, 5), (t.x, 23)))
    return heights, y, x, t.incidence_at(x) + 0 * y[:, None] + 1e-4 * heights[:, None, None]


def aria(folder, t):
    heights, y, x, incidence = cube(t)
    angle = np.full(incidence.shape, (np.degrees(t.phi[0, 0]) + 180) % 360 - 180)
    data = {"latitude": t.y, "longitude": t.x, "coherence": t.coherence.astype("f4")}
    data |= {"unwrappedPhase": -t.phase.astype("f4"), "connectedComponents": 2 * (t.phase != 0) - 1}
    geometry = {"heightsMeta": heights, "latitudeMeta": y, "longitudeMeta": x}
    geometry |= {"incidenceAngle": incidence, "lookAngle": incidence - 4, "azimuthAngle": angle}
    datasets = {f"science/grids/data/{name}": values for name, values in data.items()}
    datasets |= {f"science/grids/imagingGeometry/{k}": v for k, v in geometry.items()}
    datasets["science/radarMetaData/wavelength"] = WAVELENGTH
    name = "S1-GUNW-A-R-072-tops-20171123_20171111-150000-00046E_00034N-PP-1a2b-v3_0_1.nc"
    return hdf5(folder / name, datasets), {}


def nisar(folder, t, reverse=False):
    heights, y, x, incidence = cube(t)
    flat, frequency = np.sin(np.radians(incidence)), 1.2575e9
    phase = np.where(t.phase, t.phase, np.nan) * frequency / FREQUENCY * (-1 if reverse else 1)
    data = {"unwrappedPhase": phase.astype("f4"), "coherenceMagnitude": t.coherence}
    data |= {"xCoordinates": t.x, "yCoordinates": t.y, "projection": np.uint32(32638)}
    geometry = {"heightAboveEllipsoid": heights, "yCoordinates": y, "xCoordinates": x}
    geometry["losUnitVectorX"] = flat * np.cos(t.phi[0, 0])
    geometry["losUnitVectorY"] = flat * np.sin(t.phi[0, 0])
    grids = "GUNW/grids/frequencyA"
    datasets = {f"{grids}/unwrappedInterferogram/HH/{k}": v for k, v in data.items()}
    datasets |= {f"GUNW/metadata/radarGrid/{k}": v for k, v in geometry.items()}
    datasets[f"{grids}/centerFrequency"] = frequency
    for role, day in zip(
        ("reference", "secondary"), (23, 11) if reverse else (11, 23), strict=True
    ):
        start = np.bytes_(f"2017-11-{day}T15:00:00.000000000")
        datasets[f"identification/{role}ZeroDopplerStartTime"] = start
    return hdf5(folder / "NISAR_GUNW.h5", {f"science/LSAR/{k}": v for k, v in datasets.items()}), {}


def opera_product(folder, t, los, days=("20171111", "20171123"), frame="F11116", good=True):
    """The gap is where the recommended mask is zero, and holds junk."""
    times = [f"{day}T150000Z" for day in days]
    path = folder / f"OPERA_L3_DISP-S1_IW_{frame}_VV_{times[0]}_{times[1]}_v1.0_20250408T163934Z.nc"
    datasets = {
        "displacement": np.nan_to_num(los, nan=0.5).astype("f4"),
        "short_wavelength_displacement": np.zeros(t.shape, "f4"),
        "recommended_mask": (~np.isnan(los) & good).astype("u1"),
        "temporal_coherence": t.coherence.astype("f4"),
        "connected_component_labels": np.ones(t.shape, "u2"),
        "identification/radar_wavelength": WAVELENGTH,
    }
    datasets |= {"x": t.x, "y": t.y, "spatial_ref": 0, "reference_time": [0.0], "time": [54000.0]}
    with h5py.File(hdf5(path, datasets), "a") as file:
        file["spatial_ref"].attrs["crs_wkt"] = pyproj.CRS(t.crs).to_wkt()
        file["displacement"].attrs["units"] = "meters"
        for name, day, clock in zip(("reference_time", "time"), days, ("15", "00"), strict=True):
            since = f"{day[:4]}-{day[4:6]}-{day[6:]} {clock}:00:00.000000"
            file[name].attrs["units"] = f"seconds since {since}"
    return path


def opera_look(folder, t, frame="F11116"):
    name = f"OPERA_L3_DISP-S1-STATIC_{frame}_20140403_S1A_v1.0_line_of_sight_enu.tif"
    return tiff(folder / name, t, *t.look, nodata=0)


def opera(folder, t):
    opera_look(folder, t)
    return opera_product(folder, t, t.los), {}


def dolphin_layer(folder, t, values, pair=PAIR, unit="meters"):
    path = tiff(folder / f"timeseries/{pair}.tif", t, np.nan_to_num(values), nodata=0)
    if unit:
        with rasterio.open(path, "r+") as file:
            file.units = [unit]
    return path


def dolphin(folder, t):
    for name, part in zip(("east", "north"), t.look, strict=False):
        tiff(folder / f"geometry/los_{name}.tif", t, part)
    tiff(folder / f"interferograms/temporal_coherence_average_{PAIR}.tif", t, t.coherence)
    return dolphin_layer(folder, t, t.los), {}


def flatsim(folder, t, reverse=False):
    pair = "20171123_20171111" if reverse else PAIR
    tiff(folder / "NSBAS_DAUX-PKG_S1_ZAGROS/CNES_CosENU_geo_8rlks.tiff", t, *-t.look)
    folder /= f"NSBAS_INT-PKG_S1_ZAGROS/int_{pair}"
    tiff(folder / f"CNES_Coh_geo_{pair}_sd_8rlks.tiff", t, t.coherence)
    phase = -t.phase if reverse else t.phase
    return tiff(folder / f"CNES_InU_geo_{pair}_sd_era_8rlks.tiff", t, phase), {}


def kite(folder, t):
    np.savez(folder / "scene.npz", t.los[::-1], t.theta[::-1], t.phi[::-1])
    (folder / "scene.yml").write_text(
        "%YAML 1.1\n--- !kite.scene.SceneConfig\nmeta: !kite.scene.Meta\n"
        f"  wavelength: {WAVELENGTH}\n  time_master: '2017-11-11 15:00:00'\n"
        "  time_slave: '2017-11-23 15:00:00'\nframe: !kite.scene.FrameConfig\n"
        f"  llLat: {t.north - 36 * t.step}\n  llLon: {t.west}\n  dN: {t.step}\n  dE: {t.step}\n"
        "  spacing: degree\n"
    )
    return folder / "scene.npz", {}


def plain_options(folder, t):
    dates = ("2017-11-11", "2017-11-23")
    return {"unit": "cm", "positive": "away", "dates": dates, **look_options(folder, t)}


def geotiff(folder, t):
    path = tiff(folder / "map.tif", t, np.nan_to_num(-100 * t.los, nan=-9999), nodata=-9999)
    return path, plain_options(folder, t)


def netcdf(folder, t):
    return grd(folder / "map.nc", t.x, t.y, -100 * t.los, ("x", "y")), plain_options(folder, t)


def raw(folder, t):
    bounds = (t.west, t.north - 36 * t.step, t.west + 44 * t.step, t.north)
    options = plain_options(folder, t) | {"shape": t.shape, "bounds": bounds, "crs": t.crs}
    return by_line(folder / "map.dat", np.nan_to_num(-100 * t.los)), options


def npy_header(shape):
    header = io.BytesIO()
    fields = {"descr": "<f4", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    return header.getvalue()


#: Each writer, and how its track differs from a right-looking one on a geographic grid.
WRITERS = {
    **{w: {} for w in (licsar, isce2, roipac, gamma, gmtsar, snap, aria, kite, geotiff, netcdf)},
    **{w: {"utm": True} for w in (hyp3, hyp3_zip, raw, opera, dolphin)},
    flatsim: {},
    nisar: {"utm": True, "left": True},
}


def write(writer, folder, heading=-12.0, **how):
    """The path, the options and the truth of a product in a new folder."""
    folder.mkdir(parents=True, exist_ok=True)
    t = truth(heading, **WRITERS[writer])
    return *writer(folder, t, **how), t
