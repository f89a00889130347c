"""Data sets as they were read, and the mends that have been asked for since."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import insarquake as iq


@dataclass(frozen=True, eq=False)
class Mending:
    """The `sets` of each mend that was `made` count among those that were `read`.

    Mends come before corrections, as the lines of a study file that they stand for do: a GACOS
    delay cannot be taken from data in the wrong unit.
    """

    read: tuple[Any, ...] = ()
    made: tuple["iq.Mend", ...] = ()

    @cached_property
    def origins(self) -> dict[Any, Any]:
        """For each mended set, the one that was read."""
        return {mended: self.read[at] for at, mended in self._by_place.items()}

    @property
    def sets(self) -> tuple[Any, ...]:
        """Those that are left, mended."""
        return tuple(self._by_place.values())

    @cached_property
    def _by_place(self) -> dict[int, Any]:
        sets = dict(enumerate(self.read))
        for mend in self.made:
            for at in sets.keys() & mend.sets:
                if left := replace(mend, sets=(0,)).apply([sets[at]]):
                    sets[at] = left[0]
                else:
                    del sets[at]
        return sets

    def with_mend(self, mend: "iq.Mend") -> "Mending":
        """With one more, whose `sets` count among those that are left."""
        places = list(self._by_place)
        if not set(mend.sets) <= set(range(len(places))):
            raise iq.InputError(f"'{mend.label}' is a mend for other data. Check these again.")
        mend = replace(mend, sets=tuple(places[at] for at in mend.sets))
        if not (mending := Mending(self.read, (*self.made, mend))).sets:
            raise iq.InputError("That would leave no data. Add another data set first.")
        return mending

    def undone(self) -> "Mending":
        return Mending(self.read, self.made[:-1])

    def of(self, read: Sequence[Any]) -> "Mending":
        """For other data sets, with the mends of those that are among them still."""
        places = {at: read.index(item) for at, item in enumerate(self.read) if item in read}
        made = (
            replace(mend, sets=tuple(places[at] for at in mend.sets if at in places))
            for mend in self.made
        )
        mending = Mending(tuple(read), tuple(mend for mend in made if mend.sets))
        return mending if mending.sets else Mending(tuple(read))
