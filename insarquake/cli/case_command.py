"""``insarquake case``."""

from pathlib import Path
from typing import Literal

import click

from insarquake.cli.options import checking_folder, output_folder
from insarquake.cli.terminal import progress_bars, show_warnings


@click.command()
@click.argument("name")
@click.option(
    "--data",
    type=click.Choice(["observed", "simulated"]),
    help="By default, observed data if they have been fetched, and simulated data otherwise.",
)
@output_folder
def case(name: str, data: Literal["observed", "simulated"] | None, out: Path) -> None:
    """Repeat a published study, and compare the results with it.

    NAME is bam, sarpol-zahab, sefid-sang, iran-aftershocks or herat.
    """
    from insarquake.cases.registry import run_case

    with progress_bars() as progress:
        comparison = run_case(name, data, progress=checking_folder(progress, out, "case"))
    comparison.write(out)
    show_warnings(comparison.warnings)
    click.echo(f"{comparison._text()}\nReport: {out / 'comparison.html'}")
