"""``insarquake invert``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from insarquake.cli.options import output_folder, read_flags
from insarquake.cli.terminal import progress_bars, show_warnings
from insarquake.errors import InputError, warn

if TYPE_CHECKING:
    from insarquake.study.inversion import Inversion
    from insarquake.study.settings import Study


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--near", nargs=2, type=float, metavar="LON LAT", help="A rough epicentre.")
@click.option("--joint", is_flag=True, help="Refine the plane and its slip together, on triangles.")
@click.option("--triangles", is_flag=True, help="Solve for slip on triangles.")
@output_folder
@read_flags
def invert(
    files: tuple[Path, ...],
    near: tuple[float, float] | None,
    joint: bool,
    triangles: bool,
    out: Path,
    read_options: dict[str, Any],
) -> None:
    """Find an earthquake's fault and its slip.

    FILES is one study file (.toml), or interferograms with --near. The options after --out say
    what the interferograms do not, and apply to all of them. Tracks that each need their own
    heading and incidence go in a study file.
    """
    from insarquake.study import coseismic
    from insarquake.study.settings import JointSettings

    study = _study(files, near, read_options)
    if joint and study.fault is not None:
        raise InputError(f"{files[0]}: [fault] gives the plane. Remove it, or leave out --joint.")
    if joint and study.joint is None:
        study = study.model_copy(update={"joint": JointSettings()})
    if triangles:
        study = study.model_copy(update={"slip": study.slip.model_copy(update={"triangles": True})})
    with progress_bars() as progress:
        inversion = coseismic.invert(study, progress=progress)
        inversion.write(out, progress=progress)
    show_warnings(inversion.warnings)
    click.echo("\n".join([*_headlines(inversion), f"Report: {out / 'report.html'}"]))


def _study(
    files: tuple[Path, ...], near: tuple[float, float] | None, options: dict[str, Any]
) -> "Study":
    from insarquake.study.settings import Study

    if any(file.suffix.lower() == ".toml" for file in files) or (len(files) == 1 and not near):
        if files[0].suffix.lower() != ".toml" and not near:
            raise InputError(
                f"{files[0]}: is not a study file (.toml). For an interferogram, give a rough "
                "epicentre with --near LON LAT."
            )
        if len(files) > 1 or near or options:
            raise InputError(
                f"{files[0]}: a study file stands alone. Put the other files, the epicentre and "
                "the options in it."
            )
        return Study.read(files[0])
    if near is None:
        raise InputError("Give a rough epicentre with --near LON LAT.")
    if len({file.resolve() for file in files}) < len(files):
        raise InputError("A file is given twice, which would count its data twice. Give it once.")
    if len(files) > 1 and options.keys() & {"heading", "incidence", "look_files"}:
        warn(
            f"All {len(files)} files are given the same look direction. If they are from different "
            "tracks, give each its own in a study file."
        )
    event = {"lon": near[0], "lat": near[1]}
    return Study(event=event, data=[{"path": file, **options} for file in files])


def _intervals(intervals: dict[str, tuple[float, float]]) -> str:
    angles = ("{} {:z.0f} to {:z.0f}°".format(n, *intervals[n]) for n in ("strike", "dip", "rake"))
    (shallow, deep), (least, most) = intervals["depth_m"], intervals["mw"]
    return (
        f"95% intervals that allow for heterogeneous slip: {', '.join(angles)}, centroid "
        f"{shallow / 1000:.1f} to {deep / 1000:.1f} km deep, Mw {least:.2f} to {most:.2f}"
    )


def _headlines(inversion: "Inversion") -> list[str]:
    lines = ["From simulated data:"] if inversion.simulated else []
    for number, candidate in enumerate(inversion.geometry.candidates if inversion.geometry else ()):
        fault = candidate.fault
        lines.append(
            f"Candidate {number + 1}: strike {fault.strike:.0f}°, dip {fault.dip:.0f}°, rake "
            f"{fault.rake:.0f}°, centroid {fault.depth / 1000:.1f} km deep, Mw {fault.mw:.2f}, "
            f"rms {100 * candidate.rms:.2f} cm{' (auxiliary)' * candidate.auxiliary}"
        )
    if inversion.centroid is not None:
        lines.append(_intervals(inversion.centroid.interval95))
    if inversion.verdict is not None:
        lines.append(inversion.verdict.verdict)
    if (joint := inversion.joint) is not None:
        angles = (
            f"{name} {getattr(joint.plane, name):.0f}° ({low:.0f} to {high:.0f})"
            for name, (low, high) in list(joint.interval95.items())[:3]
        )
        lines.append(f"Joint search: {', '.join(angles)}")
    model = inversion.slip.model
    return [
        *lines,
        f"Slip: Mw {model.mw:.2f}, peak {model.peak_slip:.2f} m at {model.peak_depth / 1000:.1f} "
        f"km, rms {100 * inversion.slip.rms:.2f} cm",
    ]
