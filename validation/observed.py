"""Invert every observed earthquake with the defaults, and set each beside what is expected of it.

    INSARQUAKE_DATA=folder python validation/observed.py --out results/observed

It prints a table, and writes residuals.html with every earthquake's residual maps. The folder of
data is laid out as docs/validation.md says. Earthquakes whose files are missing are left out.
"""

import base64
import html
import io
import os
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

import insarquake as iq
from insarquake import plots
from insarquake._files import write_text
from insarquake.data.samples import plane_terms

Range = tuple[float, float]


class Target(NamedTuple):
    """What published models, and plain least squares on mapped traces, lead one to expect."""

    peak: Range
    mw: Range
    #: The least variance reduction of each interferogram.
    explained: float = -np.inf
    #: The largest rms, in metres, of each one within 35 km of the centroid.
    near_rms: float = np.inf
    #: The size at which the strongest fifth of the signal is predicted.
    strongest: Range = (-np.inf, np.inf)


TARGETS = {
    "sarpol_zahab_2017": Target((3, 7), (7.15, 7.35), near_rms=0.023),
    "napa_2014": Target((0.8, 2.1), (6.0, 6.2), explained=0.8, strongest=(0.8, 1.1)),
    "elazig_2020": Target((1.4, 2.7), (6.6, 6.8), explained=0.93),
    "dingri_2025 with_offsets": Target((3.5, 7), (6.95, 7.15)),
    "maule_2010": Target((13, 24), (8.7, 8.9), explained=0.99),
}
_COLUMNS = ["lon", "lat", "los", "east", "north", "up"]
_ALOS2 = {"columns": _COLUMNS, "unit": "m", "positive": "toward"}
_TOTTORI = (20141207, 20150117, 20150523, 20160803)
#: For those with no study file: the epicentre, and the options that read each pattern of files.
_OTHERS = {
    "gorkha_2015": ((84.731, 28.231), {"*.lltnde": {"unit": "cm"}, "gps.lldet": {}}),
    "tottori_2016": (
        (133.856, 35.380),
        {
            f"{date}_*_disp.txt": {**_ALOS2, "look_side": side}
            for date, side in zip(_TOTTORI, ("left", "left", "right", "right"), strict=True)
        },
    ),
    # The file has only local metres, so its origin and its look vector are nominal.
    "thessaly_2021": (
        (22.18, 39.76),
        {
            "*.unw": {
                "shape": [801, 801],
                "bounds": [-40000, -40000, 40100, 40100],
                "crs": "+proj=aeqd +lon_0=22.18 +lat_0=39.76",
                "first_row": "south",
                "unit": "m",
                "positive": "away",
                "heading": -10,
                "incidence": 39,
            }
        },
    ),
}


def _of_sets(near: Range, sets: list) -> iq.Inversion:
    event = dict(zip(("lon", "lat"), near, strict=True))
    return iq.invert(iq.Study(event=event, data=[{"path": "-"}] * len(sets)), sets)


def _of_files(folder: Path, near: Range, files: dict) -> iq.Inversion:
    paths = [
        (path, keys) for pattern, keys in files.items() for path in sorted(folder.glob(pattern))
    ]
    return _of_sets(near, [iq.read(path, **keys) for path, keys in paths])


def _sefid_sang(_: Path) -> iq.Inversion:
    """The case repairs the look vectors."""
    case = iq.load_case("sefid-sang", "observed")
    return _of_sets((case.lon, case.lat), list(case.data))


def _herat(folder: Path) -> iq.Inversion:
    """The first two shocks."""
    sets = []
    with zipfile.ZipFile(folder / "Data_Set_S1.zip") as archive:
        for name in (name for name in archive.namelist() if "/Coseismic_EQ12" in name):
            lon, lat, los, *look, _ = np.loadtxt(io.BytesIO(archive.read(name))).T
            sets.append(iq.Points(lon=lon, lat=lat, los=los, look=look, name=Path(name).stem))
    return _of_sets((61.93, 34.60), sets)


def earthquakes(events: Path) -> Iterator[tuple[str, Callable[[], iq.Inversion]]]:
    for study in sorted(events.glob("*/*.toml")):
        yield f"{study.parent.name} {study.stem}".removesuffix(" study"), partial(iq.invert, study)
    others = {name: partial(_of_files, near=n, files=f) for name, (n, f) in _OTHERS.items()}
    for name, run in (others | {"sefid_sang_2017": _sefid_sang, "herat_2023": _herat}).items():
        if (events / name).is_dir():
            yield name, partial(run, events / name)


def near_field(found: iq.Inversion, data: iq.Scene | iq.Points) -> tuple[float, float]:
    """The rms within 35 km of the centroid, and the size at which the strongest fifth is predicted.

    As in the variance reduction, a plane is fitted to the residual over the whole data set.
    """
    points = data.to_points()
    east, north = iq.LocalFrame(found.centroid.lon, found.centroid.lat).to_local(
        points.lon, points.lat
    )
    residual, terms = points.los - iq.predict(found.slip.model, points), plane_terms(east, north)
    residual -= terms @ np.linalg.lstsq(terms, residual, rcond=None)[0]
    near = np.hypot(east, north) < 35e3
    strong = np.abs(points.los) >= np.quantile(np.abs(points.los), 0.8)
    size = 1 - residual[strong] @ points.los[strong] / np.sum(points.los[strong] ** 2)
    return float(np.sqrt(np.mean(residual[near] ** 2))) if near.any() else np.nan, float(size)


def row_of(name: str, found: iq.Inversion, seconds: float) -> dict[str, str]:
    centroid, peak, target = found.centroid, found.slip.model.peak_slip, TARGETS.get(name)
    radar = [at for at, data in enumerate(found.data) if data.kind != "gnss"]
    explained = [found.variance_reductions[at] for at in radar]
    near, strongest = np.transpose([near_field(found, found.data[at]) for at in radar])
    notes, misses = [], []
    if target is not None:
        checks = {
            "peak": target.peak[0] <= peak <= target.peak[1],
            "Mw": target.mw[0] <= centroid.mw <= target.mw[1],
            "VR": min(explained) >= target.explained,
            "rms": not np.any(near > target.near_rms),
            "strongest fifth": all(
                target.strongest[0] <= s <= target.strongest[1] for s in strongest
            ),
        }
        misses = [word for word, holds in checks.items() if not holds]
        if np.isfinite(target.near_rms):
            notes.append(f"rms within 35 km {', '.join(f'{100 * r:.2f}' for r in near)} cm")
        if np.isfinite(target.strongest[0]):
            notes.append(f"strongest fifth at {strongest[0]:.2f}")
    return {
        "Earthquake": name,
        "Strike/dip/rake": f"{centroid.strike:.0f}/{centroid.dip:.0f}/{centroid.rake:.0f}",
        "Probability": f"{found.verdict.probability():.0%}" if found.verdict else "",
        "Mw": f"{centroid.mw:.2f}",
        "Peak slip, m": f"{peak:.2f}",
        "VR, %": ", ".join(f"{100 * share:.1f}" for share in explained),
        "Also": "; ".join([*notes, *dict.fromkeys(each.code for each in found.diagnostics)]),
        "Targets": "" if target is None else f"MISSED {', '.join(misses)}" if misses else "met",
        "Seconds": f"{seconds:.0f}",
    }


def _picture(figure) -> str:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110)
    return f'<img alt="" src="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}">'


@click.command(help=__doc__)
@click.option("--out", required=True, type=click.Path(path_type=Path))
@click.argument("names", nargs=-1)
def main(out: Path, names: tuple[str, ...]) -> None:
    events = Path(os.environ.get("INSARQUAKE_DATA", "")) / "events"
    runs = [(n, run) for n, run in earthquakes(events) if not names or n.startswith(names)]
    if not runs:
        raise click.UsageError(f"No such earthquake is in {events}. Set INSARQUAKE_DATA.")
    warnings.simplefilter("ignore", iq.InputWarning)
    out.mkdir(parents=True, exist_ok=True)
    sections = []
    for number, (name, run) in enumerate(runs):
        start = time.perf_counter()
        found = run()
        row = row_of(name, found, time.perf_counter() - start)
        if number == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(row.values())} |", flush=True)
        found.save(out / f"{name.replace(' ', '_')}.nc")
        facts = html.escape(" · ".join(f"{key}: {value}" for key, value in row.items() if value))
        pictures = _picture(plots.plot_fit(found)) + _picture(plots.plot_slip(found))
        sections.append(f"<h2>{html.escape(name)}</h2><p>{facts}</p>{pictures}")
    style = "<style>body{font-family:sans-serif}img{vertical-align:top}</style>"
    head = f'<!DOCTYPE html><meta charset="utf-8"><title>Observed earthquakes</title>{style}'
    write_text(out / "residuals.html", head + "\n".join(sections))
    print(f"Residual maps: {out / 'residuals.html'}")


if __name__ == "__main__":
    main()
