"""The command line: one module a command.

Each imports its science only when it runs, which keeps ``--help`` quick.
"""

import atexit
import gc
import io
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from insarquake._files import lack_of_room
from insarquake._version import __version__
from insarquake.cli.terminal import show_warnings
from insarquake.errors import InputError, InputWarning

_COMMANDS = ("lab", "app", "invert", "afterslip", "steps", "inspect", "case", "fetch")
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(import_module(f"insarquake.cli.{cmd_name}_command"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each command's whole first sentence, which click would cut short."""
        commands = ((name, self.get_command(ctx, name)) for name in _COMMANDS)
        with formatter.section("Commands"):
            formatter.write_dl([(n, each.get_short_help_str(200)) for n, each in commands if each])

    def invoke(self, ctx: click.Context) -> Any:
        # Output that is redirected on Windows is in a code page that lacks signs such as χ².
        if isinstance(sys.stdout, io.TextIOWrapper) and "utf" not in sys.stdout.encoding.lower():
            sys.stdout.reconfigure(errors="backslashreplace")
        # Python would spend over a second looking for garbage among the libraries' own objects.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: show_warnings([message])
            try:
                return super().invoke(ctx)
            except InputError as error:
                click.echo(f"Error: {error}", err=True)
            except MemoryError:
                click.echo("Error: out of memory. Crop the data, or use fewer patches.", err=True)
            except OSError as error:
                if not (message := lack_of_room(error)):
                    raise
                click.echo(f"Error: {message}", err=True)
        ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="insarquake")
def main() -> None:
    """From radar interferograms of an earthquake to a fault model with uncertainties."""
