"""Afterslip of the four Mw 6.3 thrusts of October 2023 near Herat, Afghanistan."""

import io
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from insarquake.cases.case import Case, CaseData, Pinned
from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault

REFERENCE = "Zhenjiang Liu's afterslip models of the 2023 Herat sequence"
_DATA = "herat_2023/Data_Set_S1.zip"
_CREDIT = "Sentinel-1 interferograms and fault planes by Zhenjiang Liu"
_NAME = re.compile(r"Postseismic_\dm_(\d{8})-(\d{8})\.[\w.]*inp$")

#: The planes of the author's afterslip models: the middle of the top edge and its depth, strike,
#: dip, length and width; and the rake and moment of the afterslip from 19 October to mid-February.
_PLANES = (
    (62.14107, 34.54984, 0.0, 244.21, 29.65, 10e3, 12e3, 116.2, 1.094e17),
    (62.01955, 34.50865, 0.0, 276.34, 35.00, 30e3, 14e3, 126.7, 4.621e17),
    (61.89009, 34.49157, 500.0, 272.82, 23.81, 28e3, 7e3, 104.9, 2.709e17),
)
PLANES = tuple(
    Fault.from_top_centre(
        lon=lon,
        lat=lat,
        top_depth=top,
        strike=strike,
        dip=dip,
        length=length,
        width=width,
        rake=rake,
        slip=moment / (30e9 * length * width),
    )
    for lon, lat, top, strike, dip, length, width, rake, moment in _PLANES
)


def _pair(text: bytes, later: str, earlier: str) -> Points:
    lon, lat, los, *look, _ = np.loadtxt(io.BytesIO(text), ndmin=2).T
    ascending = look[0].mean() < 0
    # The files give only days. Sentinel-1 passes here near these hours.
    first, last = (
        datetime.strptime(day, "%Y%m%d").replace(hour=14 if ascending else 2, tzinfo=UTC)
        for day in (earlier, later)
    )
    return Points(
        lon=lon,
        lat=lat,
        los=los,
        look=np.array(look),
        dates=(first, last),
        name=f"{'Ascending' if ascending else 'Descending'} {first:%Y-%m-%d} to {last:%Y-%m-%d}",
        credit=_CREDIT,
    )


def _observed(files: Mapping[str, Path]) -> CaseData:
    from insarquake.io._archives import open_zip

    with open_zip(files[_DATA]) as archive:
        named = ((name, _NAME.search(name)) for name in sorted(archive.namelist()))
        pairs = tuple(_pair(archive.read(n), *found.groups()) for n, found in named if found)
    if not pairs:
        raise InputError(
            f"{files[_DATA]}: holds no postseismic pair. Run `insarquake fetch herat`."
        )
    return CaseData(
        name="Herat",
        lon=61.93,
        lat=34.60,
        # The last of the four earthquakes starts the clock.
        time=datetime(2023, 10, 15, 3, 36, tzinfo=UTC),
        data=pairs,
        published=PLANES[1],
        planes=PLANES,
        reference=REFERENCE,
    )


CASE = Case(
    files={
        _DATA: Pinned(
            "ZhenjiangLiu97/2023-Herat-Earthquake-Sequence",
            "d9f69de4faacc7bb95c7d880c19266ddf3da4ea2",
            "Data_Set_S1.zip",
            "f3d2556d0f4b82dd54770937344353d166f2c58593cd0939fe452c373bc03e14",
        )
    },
    needed=(_DATA,),
    observed=_observed,
    simulated=None,
    analyses=("analysis",),
)
