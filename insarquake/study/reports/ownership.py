"""Which files in a folder of results we wrote, and so may replace.

Each run lists its files with their hashes. A folder from before that list is judged by its summary.
"""

import json
import mmap
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from insarquake._files import file_hash
from insarquake.errors import InputError

SUMMARY = "summary.json"
#: In the layout of sha256sum.
CHECKSUMS = "insarquake.sha256"


def figure_files(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}.{suffix}" for name in names for suffix in ("png", "pdf"))


#: What a command writes beside its summary, unless it finds no earthquake to draw. No other command
#: writes the first.
ALWAYS = {
    "invert": (
        *("inversion.nc", "slip.nc", "slip.fsp", "slip.geojson", "report.html"),
        *figure_files("slip", "slip_map", "fit", "l_curve"),
    ),
    "afterslip": (
        *("patches.csv", "pairs.csv", "afterslip.nc", "report.html"),
        *figure_files("afterslip", "history", "network", "afterslip_fit"),
    ),
    "steps": ("steps.nc",),
    "case": ("comparison.html",),
}
_OF_A_SEARCH = ("geometry.nc", *figure_files("candidates", "uniform_fit"))
#: Patterns for what only some runs write. The next run removes those that it does not replace.
SOMETIMES = {
    "invert": (*_OF_A_SEARCH, *figure_files("beachball", "slip_std")),
    "afterslip": figure_files("coseismic_fit", "decay_profile", "friction", "aftershocks"),
    "steps": ("steps.png", "*.tif"),
    "case": (),
}
_SUMMARY_KEYS = {
    "candidates": "invert",
    "afterslip": "afterslip",
    "steps": "steps",
    "comparison": "case",
}
#: Words that every file of ours holds.
_MARKS = {
    ".csv": rb"data_source",
    ".html": rb"insarquake|<title>Published and recovered",
    ".nc": rb"insarquake_format",
    ".pdf": rb"Matplotlib",
    ".png": rb"Matplotlib",
    ".tif": rb"insarquake_scene",
}
_LINE = re.compile(r"^([0-9a-f]{64})  ([^/\\\n]+)$", re.MULTILINE)


def checksum_text(hashes: Mapping[str, str]) -> str:
    return "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes))


def our_files(folder: Path) -> dict[str, str]:
    """The hash of each file that a run left in `folder`, and that has not changed since."""
    if not (folder / CHECKSUMS).is_file():
        return {name: file_hash(folder / name) for name in _unlisted(folder)}
    listed = _LINE.findall((folder / CHECKSUMS).read_text("utf-8", errors="replace"))
    ours = {
        name: digest
        for digest, name in listed
        if (folder / name).is_file() and file_hash(folder / name) == digest
    }
    return ours | ({CHECKSUMS: ""} if listed else {})


def check_free(folder: Path, names: Iterable[str], ours: Mapping[str, str]) -> None:
    """Refuse to write files of those `names` over any that are not `ours`."""
    taken = sorted(name for name in names if os.path.lexists(folder / name) and name not in ours)
    for name in taken:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: is a folder, where a result belongs. Rename it.")
    if taken:
        it, has = ("it", "it has") if len(taken) == 1 else ("them", "they have")
        raise InputError(
            f"{folder}: the results would overwrite {', '.join(taken)}. insarquake did not write "
            f"{it}, or {has} been changed since. Move {it}, or choose another folder."
        )


def _unlisted(folder: Path) -> set[str]:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        if summary["format"] != 1 or not isinstance(summary["warnings"], list):
            return set()
        if not (commands := {_SUMMARY_KEYS[key] for key in summary.keys() & _SUMMARY_KEYS}):
            return set()
        # Several commands may have shared the folder, and the summary is that of the last.
        commands |= {each for each, names in ALWAYS.items() if _is_marked(folder / names[0])}
        names = {name for each in commands for name in _optional(folder, each, summary)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    names |= {name for command in commands for name in ALWAYS[command]}
    return {SUMMARY, *(name for name in names if _is_marked(folder / name))}


def _optional(folder: Path, command: str, summary: dict[str, Any]) -> Iterable[str]:
    if command == "case":
        return (path.name for path in folder.glob("*.nc"))
    if command == "steps":
        maps = [path.name.removesuffix("_std.tif") for path in folder.glob("*_std.tif")]
        if "steps" in summary:
            maps = [Path(entry["path"]).stem for entry in (*summary["steps"], *summary["terms"])]
        return ("steps.png", *(stem + end for stem in maps for end in (".tif", "_std.tif")))
    if command == "invert" and "candidates" in summary:
        slip = summary["slip"]
        figures = ["beachball"] * (slip["moment_nm"] > 0)
        figures += ["slip_std"] * (slip.get("criterion") == "posterior")
        return (*_OF_A_SEARCH * bool(summary["candidates"]), *figure_files(*figures))
    return SOMETIMES[command]


def _is_marked(path: Path) -> bool:
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as view:
            return re.search(_MARKS.get(path.suffix, b""), view) is not None
    except (OSError, ValueError):
        return False
