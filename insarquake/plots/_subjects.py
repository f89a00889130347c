"""Finding what to draw in whatever result was given."""

from collections.abc import Sequence
from typing import Any

from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import Source
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.results import LCurve, SlipResult
from insarquake.inversion.source.results import Candidate, GeometryResult


def is_inversion(subject: Any) -> bool:
    """`Inversion` belongs to a layer above this one, so it is known by what it holds.

    The results of `fit_source` and `fit_joint` hold the same.
    """
    return isinstance(getattr(subject, "slip", None), SlipResult)


def fitted(subject: Any) -> Candidate | SlipResult | None:
    """The one result with `fits` that `subject` stands for, if there is one."""
    if is_inversion(subject):
        return subject.slip
    if isinstance(subject, GeometryResult):
        return subject.best
    if isinstance(subject, LCurve):
        return subject.result()
    return subject if isinstance(subject, Candidate | SlipResult) else None


def sources_of(subject: Any) -> list[Fault | SlipModel]:
    result = fitted(subject)
    if result is not None:
        return list(result.faults) if isinstance(result, Candidate) else [result.model]
    parts = list(subject) if isinstance(subject, Sequence) else [subject]
    if not parts or not all(isinstance(part, Fault | SlipModel) for part in parts):
        raise wrong_kind(subject, "a Fault, a SlipModel, or the result of an inversion")
    return parts


def planes_of(source: Source) -> list[Fault]:
    return [
        plane
        for part in sources_of(source)
        for plane in (part.mesh.planes if isinstance(part, SlipModel) else [part])
    ]


def data_of(subject: Any) -> tuple[Points, ...]:
    """The data behind a result, for their credit."""
    result = fitted(subject)
    return () if result is None else result.data


def epicentre_of(subject: Any) -> tuple[float, float] | None:
    return (subject.lon, subject.lat) if is_inversion(subject) and hasattr(subject, "lon") else None


def wrong_kind(subject: Any, wanted: str) -> InputError:
    return InputError(f"Cannot draw this figure from a {type(subject).__name__}. Give {wanted}.")
