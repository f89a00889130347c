"""``insarquake steps``."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from insarquake.cli.options import checking_folder, output_folder, read_flags
from insarquake.cli.terminal import progress_bars, show_warnings
from insarquake.errors import InputError, collecting_warnings

_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 10, 120


def _parsed(_context: click.Context, _option: click.Parameter, texts: Any) -> list[datetime]:
    from insarquake.io.text import parse_time

    try:
        return [parse_time(text) for text in texts]
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def _times(flag: str, name: str, words: str) -> Any:
    return click.option(flag, name, multiple=True, metavar="TIME", callback=_parsed, help=words)


@click.command()
@click.argument("stack", type=click.Path(path_type=Path))
@_times(
    "--event", "events", "An origin time in UTC, such as 2018-11-25T16:37:32. It may be repeated."
)
@_times("--decay-after", "decay_after", "An event that afterslip follows. It may be repeated.")
@click.option("--tau", type=float, metavar="DAYS", help="The decay time. By default it is fitted.")
@click.option("--seasonal", is_flag=True, help="Fit annual and semiannual terms too.")
@_times("--rate-change", "rate_change", "A time at which the rate may change. It may be repeated.")
@click.option("--weighted", is_flag=True, help="Weight each date by its own noise.")
@click.option(
    "--reference",
    nargs=4,
    type=float,
    metavar="WEST SOUTH EAST NORTH",
    help="An area that is taken not to move, in degrees.",
)
@click.option(
    "--gacos", type=click.Path(path_type=Path), metavar="DIR", help="A folder of GACOS maps."
)
@click.option(
    "--max-misclosure",
    type=float,
    metavar="METRES",
    help="Drop pairs whose loops miss by more. By default, the motion that makes 1.5 radians "
    "of phase; inf keeps all.",
)
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler. By default, threads.")
@output_folder
@read_flags
def steps(
    stack: Path,
    reference: tuple[float, ...] | None,
    gacos: Path | None,
    max_misclosure: float | None,
    scheduler: str | None,
    out: Path,
    read_options: dict[str, Any],
    **model: Any,
) -> None:
    """Reconstruct each earthquake's displacement from a stack of acquisitions.

    STACK is a MintPy or LiCSBAS time series, MintPy's ifgramStack.h5, or a folder of LiCSAR pairs.
    Each step is written as a GeoTIFF that `insarquake invert` reads.
    """
    import insarquake as iq

    if not model["events"]:
        raise click.UsageError("Give each earthquake's origin time with --event.")
    if model["tau"] is not None and not model["decay_after"]:
        raise click.UsageError("--tau needs --decay-after, to say which event the decay follows.")
    with collecting_warnings() as warnings, progress_bars() as progress:
        data = iq.read(stack, **read_options)
        if not isinstance(data, iq.Stack):
            raise InputError(
                f"{stack}: holds one map, not a stack of many dates. Give a time series or a "
                "folder of pairs; or use `insarquake invert` on this file."
            )
        if data.look is None:
            warnings.append(
                f"{stack}: it has no look vectors, and so the steps have none. Give --heading and "
                "--incidence, here or to `insarquake invert`."
            )
        delays = None if gacos is None else iq.read_gacos(gacos, data)
        with _cluster(scheduler) as client, _naming(stack):
            shared: dict[str, Any] = {
                "executor": client,
                "progress": checking_folder(progress, out, "steps"),
            }
            if data.pairs or reference or delays:
                options: dict[str, Any] = {"reference": reference, "delays": delays} | shared
                data = iq.time_series(data, max_misclosure=max_misclosure, **options)
            fit = iq.fit_steps(data, **model, **shared)
        summary = iq.write_steps(fit, out, warnings=warnings, progress=progress)
    show_warnings(summary["warnings"])
    click.echo("\n".join(_headlines(summary, out)))


def _headlines(summary: dict[str, Any], out: Path) -> Iterator[str]:
    if summary["data_source"] == "simulated":
        yield "From simulated data:"
    if interval := summary["tau_days_interval95"]:
        yield "Decay time {:.3g} days (95%: {:.3g} to {:.3g})".format(
            summary["tau_days"], *interval
        )
    for step in summary["steps"]:
        error = f"standard error {1000 * step['median_std_m']:.1f} mm"
        yield f"{step['time'][:19]}: {out / step['path']}, {error}"
    yield f"Summary: {out / 'summary.json'}"


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put the file's name on errors, which know the stack only by its own."""
    try:
        yield
    except InputError as error:
        if path.name in str(error):
            raise
        raise InputError(f"{path}: {str(error).removeprefix('Stack: ')}") from None


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask's distributed. Install insarquake[cluster]."
        ) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there ({error}). Start one with `dask "
            "scheduler`, and give its address, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
            yield client
        except (TimeoutError, KilledWorker) as error:
            raise InputError(
                f"{address}: the cluster has no worker that lasts ({type(error).__name__}). Start "
                "some with `dask worker`, each with insarquake and at least 1 GB of memory."
            ) from None
