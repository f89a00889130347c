"""GNSS offsets in the layouts of other programs. Most have no header, so `format` names them."""

from dataclasses import dataclass
from pathlib import Path

from insarquake.data.points import Points
from insarquake.io.options import ReadOptions
from insarquake.io.points._columns import Stated, open_table, to_points


@dataclass(frozen=True)
class Layout:
    """One order of columns, which stands in `FORMATS` as the module of a format does."""

    NAME: str
    columns: str
    unit: str | None = None
    suffix: str | None = None
    #: Whether a row may end with the name of its site.
    site_may_follow: bool = False
    notes: tuple[str, ...] = ()

    def recognises(self, path: Path) -> bool:
        return path.suffix.lower() == self.suffix

    def read(self, path: Path, options: ReadOptions) -> Points:
        table = open_table(path, options)
        columns = self.columns.split()
        if self.site_may_follow:
            columns += ["_"] * (table.width - len(columns))
        stated = Stated(self.NAME, columns, "gnss", self.unit, notes=self.notes)
        return to_points(table, options, stated)


_SIGMAS = "sigma_east sigma_north sigma_up"
LAYOUTS = (
    Layout("gnss-aria", f"lat lon site east north up {_SIGMAS}", "cm"),
    Layout("gnss-csi", f"site lon lat east north up {_SIGMAS}"),
    Layout("gnss-gbis", "lon lat north sigma_north east sigma_east up sigma_up", "mm"),
    Layout(
        "gnss-slipberi",
        "lon lat los east north up sigma",
        "m",
        ".7cols",
        notes=("Standard errors are in the unit of the offsets unless `sigma_unit` is given.",),
    ),
    Layout(
        "gnss-velo",
        "lon lat east north sigma_east sigma_north _",
        site_may_follow=True,
        notes=("The correlation between east and north is not used.",),
    ),
    Layout("lldet", f"lon lat east north up {_SIGMAS} _", "mm", ".lldet"),
)
