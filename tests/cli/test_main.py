"""What all the commands share."""

import os
import re
import subprocess
import sys

import click
from click.testing import CliRunner
from quakes import THRUST, scenes_of

import insarquake as iq
from insarquake.cli import main
from insarquake.io.options import ReadOptions
from insarquake.io.points._columns import KNOWN


def commands(group=main, words=()):
    yield words, group
    if isinstance(group, click.Group):
        context = click.Context(group)
        for name in group.list_commands(context):
            yield from commands(group.get_command(context, name), (*words, name))


def test_every_option_has_help_and_no_summary_is_cut_short():
    for words, command in commands():
        assert all(each.help for each in command.params if isinstance(each, click.Option)), words
        shown = CliRunner().invoke(main, [*words, "--help"], terminal_width=78)
        assert shown.exit_code == 0 and "..." not in shown.output.partition("Commands:")[2]


def test_the_help_names_every_column():
    named = re.findall(r"\w+", ReadOptions.model_fields["columns"].description)
    assert set(KNOWN.values()) <= set(named)


def test_output_survives_a_code_page_that_lacks_its_letters(tmp_path):
    path = iq.write(scenes_of(THRUST, pixels=8)[0].replace(name="سرپل"), tmp_path / "track.tif")
    done = subprocess.run(
        [sys.executable, "-m", "insarquake", "inspect", path],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0 and rb"\u0633" in done.stdout, done.stderr
