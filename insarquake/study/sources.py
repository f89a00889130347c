"""From a study's ``[[data]]`` table to corrected observations."""

import math
from datetime import datetime, time, timedelta

from insarquake.data import corrections
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.preparation import prepare
from insarquake.data.scene import Scene
from insarquake.errors import InputError, warn
from insarquake.geometry.forward import Source
from insarquake.io.gacos import correct_gacos
from insarquake.io.reading import read
from insarquake.study.settings import DataSettings, Study

_LEAST_LIKELY_RANGE = 100.0
_PREVIEW_PIXELS = 250_000
_PREVIEW_POINTS = 20_000


def read_data(study: Study, settings: DataSettings) -> Scene | Points:
    """One data set as its file has it."""
    options = settings.given()
    for key in ("coherence_file", "elevation_file"):
        if key in options:
            options[key] = study.locate(options[key])
    if "look_files" in options:
        options["look_files"] = [study.locate(name) for name in options["look_files"]]
    path = study.locate(settings.path)
    data = read(path, **options)
    if not isinstance(data, Scene | Points):
        raise InputError(
            f"{path}: is a stack of many dates, and an inversion needs one interferogram. Give "
            "the `dates` of the two acquisitions to use."
        )
    if data.look is None:
        raise InputError(f"{path}: {str(data._no_look_error()).partition(': ')[2]}")
    return data


def corrected(study: Study, settings: DataSettings, data: Scene | Points) -> Scene | Points:
    """`data` with the table's masks and corrections, each recorded in its notes."""

    def noted(correction: corrections.Correction) -> Scene | Points:
        before, after = (
            1e3 * math.sqrt(v) for v in (correction.variance_before, correction.variance_after)
        )
        note = f"Noise away from the deformation went from {before:.1f} to {after:.1f} mm rms."
        return correction.after.replace(notes=(*correction.after.notes, note))

    if settings.min_coherence is not None:
        data = noted(corrections.mask_coherence(data, settings.min_coherence))  # type: ignore[arg-type]
    if settings.components is not None:
        data = noted(corrections.mask_components(data, settings.components))  # type: ignore[arg-type]
    if settings.crop is not None:
        data = data.crop(settings.crop)
    for region in settings.masks:
        data = data.mask(region)
    if isinstance(settings.gacos, str):
        data = noted(correct_gacos(data, study.locate(settings.gacos)))
    elif settings.gacos is not None:
        data = noted(correct_gacos(data, [study.locate(name) for name in settings.gacos]))
    if settings.remove_ramp is not None or settings.remove_elevation:
        order = settings.remove_ramp or 0
        data = noted(corrections.remove_ramp(data, order, elevation=settings.remove_elevation))
    _check_dates(data, study.event.time)
    return data


def _check_dates(data: Scene | Points, origin: datetime | None) -> None:
    if origin is None or data.dates is None:
        return
    first, last = data.dates
    # A time of exactly midnight is a date whose hour is not known.
    latest = last + timedelta(days=last.time() == time())
    if not first <= origin + timedelta(days=origin.time() == time()) or origin > latest:
        warn(
            f"{data.label}: {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} does not span the "
            f"earthquake of {origin:%Y-%m-%d %H:%M} UTC. Check the dates and the file."
        )


def sampled(settings: DataSettings, data: Scene | Points, model: Source | None) -> Points:
    noise = None if settings.noise is None else Noise(**settings.noise.model_dump())
    if noise is not None and noise.range < _LEAST_LIKELY_RANGE:
        warn(
            f"{data.label}: the noise has a range of {noise.range:g} m. If that is km, give metres."
        )
    return prepare(data, settings.points, noise, settings.noise_window, model=model)


def preview(data: Scene | Points) -> Scene | Points:
    """Enough of a data set for a figure, and little enough to keep with the results."""
    if isinstance(data, Points):
        return data.replace(covariance=None).to_points(_PREVIEW_POINTS)
    step = math.ceil(math.sqrt(data.los.size / _PREVIEW_PIXELS))
    thinned = data.window(slice(None, None, step), slice(None, None, step))
    # Copies let the full frame be freed.
    look = None if thinned.look is None else thinned.look.copy()
    return thinned.replace(
        los=thinned.los.copy(), look=look, coherence=None, components=None, elevation=None
    )
