"""``insarquake afterslip``."""

from pathlib import Path
from typing import Any

import click

from insarquake.cli.options import checking_folder, output_folder
from insarquake.cli.terminal import progress_bars, show_warnings


@click.command()
@click.argument("study", type=click.Path(path_type=Path))
@output_folder
def afterslip(study: Path, out: Path) -> None:
    """Find coseismic slip and afterslip together, from many interferograms.

    STUDY is a study file (.toml) with the earthquake's time, a [fault], and dates for each
    [[data]]. A pair may span the earthquake or follow it.
    """
    from insarquake.study.afterslip import invert_afterslip

    with progress_bars() as progress:
        inversion = invert_afterslip(study, progress=checking_folder(progress, out, "afterslip"))
        inversion.write(out, progress=progress)
    show_warnings(inversion.warnings)
    lines = ["From simulated data:"] * inversion.simulated + _headlines(inversion.result.summary())
    click.echo("\n".join([*lines, f"Report: {out / 'report.html'}"]))


def _headlines(found: dict[str, Any]) -> list[str]:
    lines = [
        "Afterslip by day {last_day:.0f}: {afterslip_moment_nm:.2e} N m, rake "
        "{afterslip_rake:.0f}°, peak {afterslip_peak_slip_m:.2f} m",
        "Decay time: {tau_days:.3g} ± {tau_days_std:.2g} days ({law})",
        "Fit of {pairs} pairs: variance reduction {variance_reduction:.1%}",
    ]
    if found["coseismic_rake"] is not None:
        lines.insert(0, "Coseismic: {coseismic_moment_nm:.2e} N m, rake {coseismic_rake:.0f}°")
    return [line.format(**found) for line in lines]
