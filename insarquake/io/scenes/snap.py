"""GeoTIFFs that ESA's SNAP exports after terrain correction."""

import re
import struct
from functools import partial
from pathlib import Path

from insarquake._arrays import Array
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io._headers import MAX_HEADER_BYTES, Dates, Header, parse_xml
from insarquake.io._plausibility import wrapped_phase
from insarquake.io._product import Layer, Product
from insarquake.io._rasters import is_tiff, open_tiff, radar_coordinates, read_tiff, tiff_band
from insarquake.io.options import MissingOptions, ReadOptions
from insarquake.io.text import parse_time

NAME = "snap"

#: The private TIFF tag in which SNAP keeps the product's BEAM-DIMAP document.
_DIMAP_TAG = 65000
_INCIDENCE = "incidenceanglefromellipsoid"
_DATE = r"\d\d[a-z]{3}\d{4}"


def recognises(path: Path) -> bool:
    if not is_tiff(path):
        return False
    with open_tiff(path) as dataset:
        names = [(name or "").lower() for name in dataset.descriptions]
    named = any(name.startswith((_INCIDENCE, "unw_phase_ifg")) for name in names)
    return named or "<Dimap_Document" in _dimap(path)


def read(path: Path, options: ReadOptions) -> Scene:
    with open_tiff(path) as dataset:
        names = [(name or "").lower() for name in dataset.descriptions]
        if dataset.transform.is_identity and options.bounds is None:
            raise radar_coordinates(path, "Apply SNAP's terrain correction, then export it again.")
    metadata = Header(path)
    if "<Dimap_Document" in (text := _dimap(path)):
        root = parse_xml(path, text)
        stored = [
            (item.text or "").lower() for item in root.iterfind(".//Spectral_Band_Info/BAND_NAME")
        ]
        names = stored if len(stored) == len(names) else names
        items = root.iterfind(".//MDElem[@name='Abstracted_Metadata']/MDATTR")
        metadata = Header(path, ((item.get("name", ""), item.text or "") for item in items))
    band = options.band or _displacement_band(path, names)
    raster = read_tiff(path, options.model_copy(update={"band": band}), gap=0)
    unit, positive = next(
        (
            convention
            for start, convention in (("displacement", ("m", "toward")), ("unw", ("rad", "away")))
            if names[band - 1].startswith(start)
        ),
        (None, None),
    )

    def reader(start: str) -> Layer | None:
        index = next((i for i, name in enumerate(names, 1) if name.startswith(start)), None)
        return None if index is None else partial(_band, path, index)

    return Product(
        path=path,
        options=options,
        format=NAME,
        unit=unit,
        positive=positive,
        reference="unknown",
        dates=_dates(path, [names[band - 1], *names]),
        wavelength=metadata.wavelength_from_frequency("radar_frequency", options, hertz=1e6),
        side="left" if metadata.text("antenna_pointing", "").lower() == "left" else "right",
        incidence_map=reader(_INCIDENCE),
        coherence=reader("coh"),
        elevation=reader("elevation"),
    ).scene(raster)


def _band(path: Path, index: int) -> Array:
    with open_tiff(path) as dataset:
        return tiff_band(path, dataset, index, 0)


def _displacement_band(path: Path, names: list[str]) -> int:
    found = [i for i, name in enumerate(names, 1) if name.startswith(("displacement", "unw"))]
    if len(found) == 1:
        return found[0]
    if not found and any(name.startswith(("phase_ifg", "i_ifg")) for name in names):
        raise wrapped_phase(path)
    if len(names) == 1:
        return 1
    choices = ", ".join(f"{index} for {name or 'unnamed'}" for index, name in enumerate(names, 1))
    raise MissingOptions(
        f"{path}: say which band is the displacement with `band`: {choices[:400]}.", ["band"]
    )


def _dates(path: Path, names: list[str]) -> Dates | None:
    """Bands of a pair end in its dates, the reference first: coh_IW2_VV_06Jan2018_30Jan2018."""
    for name in names:
        if match := re.search(f"({_DATE})_({_DATE})", name):
            try:
                return parse_time(match[1]), parse_time(match[2])
            except InputError as error:
                raise InputError(f"{path}: in a band's name, {error}") from None
    return None


def _dimap(path: Path) -> str:
    """The text of SNAP's tag in the first directory, which GDAL does not show. Empty if absent."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(16)
        order, big = "<" if start.startswith(b"II") else ">", b"+" in start[2:4]
        word = "Q" if big else "I"
        counter, entry = (
            struct.Struct(order + ("Q" if big else "H")),
            struct.Struct(f"{order}HH2{word}"),
        )
        try:
            file.seek(min(struct.unpack_from(order + word, start, 8 if big else 4)[0], size))
            for _ in range(min(counter.unpack(file.read(counter.size))[0], 1000)):
                tag, _, length, offset = entry.unpack(file.read(entry.size))
                if tag == _DIMAP_TAG and length <= MAX_HEADER_BYTES and offset < size:
                    file.seek(offset)
                    return file.read(length).rstrip(b"\0").decode("latin-1")
        except struct.error:
            return ""
    return ""
