"""``insarquake invert``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from insarquake.cli.options import checking_folder, output_folder, read_flags
from insarquake.cli.terminal import progress_bars, show_diagnostics, show_warnings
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
        inversion = coseismic.invert(study, progress=checking_folder(progress, out, "invert"))
        inversion.write(out, progress=progress)
    show_diagnostics(inversion.diagnostics)
    show_warnings(inversion._other_warnings)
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


def _headlines(inversion: "Inversion") -> list[str]:
    from insarquake.inversion.nodal_planes import posterior_results as words
    from insarquake.study.caveats import caveat

    lines = ["From simulated data:"] if inversion.simulated else []
    if doubt := caveat(inversion.diagnostics):
        lines.append(click.style(doubt, bold=True))
    if inversion._no_earthquake:
        return lines
    if inversion.joint is not None:
        lines.append("Joint search: strike and dip are those of the particle swarm.")
    if inversion.centroid is not None:
        lines += words.answer_lines(inversion.centroid)
    else:
        plane, rake = inversion.slip.model.mesh.planes[0], inversion.slip.model.mean_rake
        lines.append(f"Plane: strike {plane.strike:.0f}°, dip {plane.dip:.0f}°, rake {rake:.0f}°")
    lines.append(words.about_the_slip(inversion.slip))
    shares = ", ".join(f"{share:.1%}" for share in inversion.variance_reductions)
    lines.append(f"Variance reduction of each data set: {shares}")
    if inversion.verdict is not None:
        lines.append(words.about_the_planes(inversion.verdict))
    return lines
