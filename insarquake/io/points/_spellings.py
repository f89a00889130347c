"""The headings of tables of InSAR points and of GNSS offsets."""

from insarquake.io._headings import POSITION, Heading, vocabulary
from insarquake.io._roles import Names, Scheme
from insarquake.io._table import Table

AXES = ("east", "north", "up")

_AXES = {
    "east": "east e ew eastwest westeast eastward eastwards شرق شرقی",
    "north": "north n ns northsouth southnorth northward northwards شمال شمالی",
    "up": "up u v z ud updown upward upwards uplift vert vertical بالا قائم",
}
_LOS = (
    "los dlos disp displ displacement losdisp losdisplacement defo deformation phase unw "
    "lineofsight جابجایی جابه‌جایی"
)
_ERRORS = (
    "sigma sig σ 1sigma 1sig 1σ std stddev stdev sd stderr stderror err error errors unc uncert "
    "uncertainty standarderror standarddeviation ± خطا خطای"
)


def _spelled(patterns: str, words: str) -> str:
    return " ".join(p.replace("*", word) for p in patterns.split() for word in words.split())


def _errors_of(words: str) -> str:
    """Each word for an error before and after each of `words`."""
    return _spelled(" ".join(f"{error}* *{error}" for error in _ERRORS.split()), words)


KNOWN = vocabulary(
    {
        **POSITION,
        "los": _LOS,
        **{
            axis: _spelled("look* *look los* *los lv* unit* u* d* v* disp* *disp offset*", words)
            # Alone, V and Z may be a velocity and a height.
            + "".join(f" {word}" for word in words.split() if word not in ("v", "z"))
            for axis, words in _AXES.items()
        },
        "sigma": f"{_ERRORS} {_errors_of('los')}",
        **{
            f"sigma_{axis}": f"{_errors_of(words)} {_errors_of(_spelled('d*', words))} "
            + _spelled("s* e*", words)
            for axis, words in _AXES.items()
        },
        "heading": "head headingangle",
        "incidence": "inc incidenceangle incangle",
        "count": "pixels npixels",
        "site": "station sta stn ایستگاه",
    }
)
#: Spellings that count only for a quantity that no other column names.
_LOOSE = KNOWN | vocabulary(
    {
        "los": "linesight losdef dislos rangechange unwrapped unwrappedphase unwphase insar",
        "east": _spelled("δ* delta*", "e east"),
        "north": _spelled("δ* delta*", "n north"),
        "up": _spelled("δ* delta*", "u up v z h") + " dh dheight dhgt heightchange elevationchange",
        "sigma": _errors_of("disp displacement phase"),
        "sigma_east": f"see ese {_errors_of('easting')}",
        "sigma_north": f"sen nse {_errors_of('northing')}",
        "sigma_up": f"seu sev sh {_errors_of('h dh height')}",
        "heading": "hdg headangle trackangle satelliteheading flightdirection",
        "incidence": "incid incident incidentangle",
        "count": "npix",
        "site": _spelled("site* station* sta* gps* gnss*", "name id code site station") + " stat",
    }
)
#: No position is given in millimetres or centimetres, so in those units these are offsets.
_IF_SMALL = vocabulary({"east": "easting", "north": "northing", "up": "height hgt h v z"})
_SMALL = ("mm", "cm")

#: What such tables often hold beside the quantities that are used.
OTHER_QUANTITIES = frozenset(
    vocabulary({"coherence": "coh cc corr correlation rho distance dist date time epoch"})
)
POSITIONS = frozenset(
    vocabulary({"height": "hgt h z elev elevation alt altitude dem topo x y easting northing"})
)


def _settle(table: Table, headings: list[Heading], names: Names) -> None:
    if "lon" in names and "lat" in names:
        names[:] = [None if name in ("x", "y") else name for name in names]
    for at, heading in enumerate(headings):
        # The local incidence is measured from the slope of the ground.
        if names[at] == "incidence" and heading.zone:
            names[at] = None
    # Journals put a column headed only ± or σ after each component.
    if names.count("sigma") > 1:
        for at in range(1, len(names)):
            before = names[at - 1] or _guess(table, at - 1, headings[at - 1])
            if names[at] == "sigma" and before in AXES:
                names[at] = f"sigma_{before}"


def _guess(table: Table, column: int, heading: Heading) -> str | None:
    if heading.unit in _SMALL and (axis := heading.loosely(_IF_SMALL)):
        return axis
    name = None if heading.zone else heading.loosely(_LOOSE)
    # What is left of 'X offset' is no position.
    return None if name in ("x", "y") else name


SCHEME = Scheme(KNOWN, _settle, _guess, alike=tuple(f"sigma sigma_{axis}" for axis in AXES))
