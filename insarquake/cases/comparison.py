"""Published values beside recovered ones."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from insarquake._arrays import assign, wrap_degrees
from insarquake._files import PathLike, write_text
from insarquake._storage import FORMAT, Saveable
from insarquake.errors import warning_lines, with_warnings
from insarquake.study.reports.folders import replacing_results, write_summary

_HEADINGS = ("Quantity", "Published", "Recovered", "Tolerance", "Agrees", "Data", "Note")


@dataclass(frozen=True, kw_only=True)
class ComparisonRow(Saveable):
    """One quantity, with its unit in its name.

    With no `tolerance` it is shown for comparison only. An `angle` is in degrees, and is compared
    round the circle.
    """

    quantity: str
    published: float
    recovered: float
    simulated: bool
    tolerance: float | None = None
    angle: bool = False
    note: str = ""

    def __post_init__(self) -> None:
        recovered = wrap_degrees(self.recovered, self.published) if self.angle else self.recovered
        assign(self, published=float(self.published), recovered=float(recovered))

    @property
    def ok(self) -> bool | None:
        """Whether the two agree within the tolerance; None if there is none."""
        if self.tolerance is None:
            return None
        return bool(abs(self.recovered - self.published) <= self.tolerance)

    @property
    def data_source(self) -> str:
        return "simulated" if self.simulated else "observed"

    def _cells(self) -> tuple[str, ...]:
        tolerance = "" if self.tolerance is None else f"±{self.tolerance:.3g}"
        verdict = {True: "yes", False: "NO", None: ""}[self.ok]
        numbers = f"{self.published:.4g}", f"{self.recovered:.4g}"
        return (self.quantity, *numbers, tolerance, verdict, self.data_source, self.note)


def row_of(
    simulated: bool, name: str, published: float, found: float, limit: float | None, note: str = ""
) -> ComparisonRow:
    """A row with a tolerance of `limit`. It is an angle if its `name` holds a degree sign."""
    return ComparisonRow(
        quantity=name,
        published=published,
        recovered=found,
        tolerance=limit,
        simulated=simulated,
        angle="°" in name,
        note=note,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Saveable):
    """A case study's table. It shows itself in a notebook, and ``+`` joins two.

    Recovering a simulation checks a method. It does not reproduce an observation.

    Attributes
    ----------
    reference, credit
        The paper that the published values come from, and whose observed data were used.
    results
        What the rows were computed from, by name.
    """

    rows: tuple[ComparisonRow, ...]
    reference: str
    credit: str = ""
    warnings: tuple[str, ...] = ()
    results: Mapping[str, Saveable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        assign(self, rows=tuple(self.rows), results=dict(self.results))

    def __add__(self, other: "Comparison") -> "Comparison":
        def joined(*texts: str) -> str:
            return "; ".join(dict.fromkeys(filter(None, texts)))

        return Comparison(
            rows=self.rows + other.rows,
            reference=joined(self.reference, other.reference),
            credit=joined(self.credit, other.credit),
            warnings=self.warnings + other.warnings,
            results={**self.results, **other.results},
        )

    @property
    def ok(self) -> bool:
        """Whether every row that has a tolerance is within it."""
        return all(row.ok is not False for row in self.rows)

    @property
    def simulated(self) -> bool:
        """Whether every row comes from simulated data. Each row says for itself."""
        return all(row.simulated for row in self.rows)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        keys = ("quantity", "published", "recovered", "tolerance", "ok", "data_source", "note")
        return {
            "format": FORMAT,
            "warnings": list(self.warnings),
            "data_source": "simulated" if self.simulated else "observed",
            "reference": self.reference,
            "comparison": [{key: getattr(row, key) for key in keys} for row in self.rows],
        }

    def write(self, folder: PathLike) -> None:
        """Write summary.json, comparison.html and each result's NetCDF file into `folder`."""
        page = '<!doctype html><meta charset="utf-8"><title>Published and recovered</title>'
        style = "<style>body { font-family: sans-serif } td, th { padding: 0.2em 0.6em }</style>"
        with replacing_results(Path(folder), "case") as new:
            for name, result in self.results.items():
                result.save(new / f"{name}.nc")
            write_text(new / "comparison.html", page + style + self._repr_html_())
            write_summary(new, self.summary())

    def _caption(self) -> str:
        credit = f" Observed data: {self.credit}." if self.credit else ""
        caution = " Simulated rows check the method, and reproduce no observation."
        return f"Published values: {self.reference}.{credit}" + caution * any(
            row.simulated for row in self.rows
        )

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        table = [_HEADINGS, *(row._cells() for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        return "\n".join([*lines, self._caption()])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: tuple[str, ...]) -> str:
            sides = ("left", "right", "right", "right", "center", "left", "left")
            return "<tr>{}</tr>".format(
                "".join(
                    f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                    for cell, side in zip(cells, sides, strict=True)
                )
            )

        remarks = [self._caption(), *warning_lines(self.warnings)]
        body = "".join(line("td", row._cells()) for row in self.rows)
        return (
            f"<table><thead>{line('th', _HEADINGS)}</thead><tbody>{body}</tbody></table>"
            + "".join(f"<p>{html.escape(words)}</p>" for words in remarks)
        )
