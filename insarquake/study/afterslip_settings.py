"""The ``[afterslip]`` table of a study file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from insarquake.io.options import Number
from insarquake.study.tables import FileName, Table

_Positive = Annotated[Number, Field(gt=0)]
_Weight = Annotated[Number, Field(ge=0)]


class AfterslipSettings(Table):
    """The options of `fit_afterslip`, further planes, and a catalogue to compare with."""

    law: Literal["logarithmic", "exponential"] = "logarithmic"
    tau: _Positive | tuple[_Positive, _Positive] | None = None
    coseismic_rake: Number | tuple[Number, Number] | None = None
    afterslip_rake: Number | tuple[Number, Number] | None = None
    rake_per_plane: bool = False
    max_coseismic: _Positive | None = None
    max_afterslip: _Positive | None = None
    smoothing: Literal["abic"] | _Weight | tuple[_Weight, _Weight] = "abic"
    weights: Literal["shared", "variance"] = "shared"
    #: Each has the keys of ``[fault]``.
    planes: tuple[dict[str, Any], ...] = ()
    aftershocks: FileName | None = None
    min_magnitude: Number | None = None

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"planes", "aftershocks", "min_magnitude"})
