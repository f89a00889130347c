"""Letting another program take the place of this one."""

import os
from typing import NoReturn


def hand_over(command: list[str]) -> NoReturn:
    # On Windows, exec would give the prompt back while the program still runs.
    if os.name == "nt":
        import subprocess

        raise SystemExit(subprocess.call(command))
    os.execv(command[0], command)
