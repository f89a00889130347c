"""``insarquake fetch``."""

import click

from insarquake.cli.licsar_command import licsar
from insarquake.cli.progress_bars import progress_bars


@click.group()
def fetch() -> None:
    """Download a case study's observed data, or LiCSAR interferograms."""


def _for_case(name: str, summary: str) -> click.Command:
    @click.command(name, help=summary)
    def download() -> None:
        from insarquake.cases.registry import fetch_case

        with progress_bars() as progress:
            paths = fetch_case(name, progress=progress)
        click.echo("\n".join(map(str, paths)))

    return download


fetch.add_command(licsar)
fetch.add_command(
    _for_case("sarpol-zahab", "Four Sentinel-1 tracks by Zelong Guo, and aftershocks.")
)
fetch.add_command(_for_case("sefid-sang", "Two Sentinel-1 tracks by Kefu He."))
fetch.add_command(_for_case("bam", "No observed data are public; the case is simulated."))
fetch.add_command(_for_case("iran-aftershocks", "The case is simulated; see `fetch licsar`."))
fetch.add_command(_for_case("herat", "Eight postseismic interferograms by Zhenjiang Liu."))
