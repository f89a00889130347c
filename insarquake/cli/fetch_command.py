"""``insarquake fetch``."""

from pathlib import Path

import click

from insarquake.cli.terminal import progress_bars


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


fetch.add_command(
    _for_case("sarpol-zahab", "Four Sentinel-1 tracks by Zelong Guo, and aftershocks.")
)
fetch.add_command(_for_case("sefid-sang", "Two Sentinel-1 tracks by Kefu He."))
fetch.add_command(_for_case("bam", "No observed data are public; the case is simulated."))
fetch.add_command(_for_case("iran-aftershocks", "The case is simulated; see `fetch licsar`."))
fetch.add_command(_for_case("herat", "Eight postseismic interferograms by Zhenjiang Liu."))


@fetch.command(short_help="Interferograms of any frame of COMET's LiCSAR.")
@click.argument("frame")
@click.option("--pair", metavar="D1_D2", help="One pair, such as 20171111_20171117.")
@click.option("--start", metavar="DATE", help="With --end: every pair between the two dates.")
@click.option("--end", metavar="DATE", help="The last date of the range.")
@click.option("--across", metavar="TIME", help="The shortest pair that spans an earthquake.")
@click.option("--gacos", is_flag=True, help="Fetch each date's GACOS delay too.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    metavar="DIR",
    help="Where to make the frame's folder. The current folder by default.",
)
@click.option("--server", metavar="URL", help="A mirror of COMET's LiCSAR_products folder.")
def licsar(
    frame: str,
    pair: str | None,
    start: str | None,
    end: str | None,
    across: str | None,
    gacos: bool,
    out: Path,
    server: str | None,
) -> None:
    """Download interferograms of a LiCSAR FRAME, such as 006D_05509_131313 or NISAR's 133A_007.

    Run it again to resume: finished files are kept, and a partial one is continued.
    """
    from insarquake.io.licsar_download import fetch_licsar, is_nisar
    from insarquake.io.scenes.licsar import CREDIT

    with progress_bars() as progress:
        files = fetch_licsar(
            frame,
            out,
            pair=pair,
            start=start,
            end=end,
            across=across,
            gacos=gacos,
            server=server,
            progress=progress,
        )
    click.echo("\n".join(map(str, files)))
    credit = "COMET's LiCSAR, and NASA and ISRO for NISAR's data" if is_nisar(frame) else CREDIT
    click.echo(f"Please credit {credit}.", err=True)
