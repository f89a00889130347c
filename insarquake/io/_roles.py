"""Which column of a table holds which quantity, and telling the user of those that hold none."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from insarquake.errors import suggestion, warn
from insarquake.io._headings import Heading, read_heading, vocabulary
from insarquake.io._table import Table

Names = list[str | None]

_SIDES = {"lon": {"E", "W"}, "lat": {"N", "S"}}
_SAME_AXIS = ("lon x east", "lat y north")
_LABELS = vocabulary({"id": "no nr num number index idx fid objectid name code evid unnamed0"})
_NUMERIC = re.compile(r"[-+.]?\d")
_MOST_NAMED = 30


@dataclass(frozen=True)
class Scheme:
    """The headings of one kind of table.

    Attributes
    ----------
    known
        The spellings that leave no doubt.
    settle
        Corrects, in place, the names that depend on the neighbouring columns.
    guess
        The quantity that a column holds if no other column claims it.
    alike
        Groups of quantities, separated by spaces, that `columns` may exchange with no warning.
    """

    known: Mapping[str, str]
    settle: Callable[[Table, list[Heading], Names], None]
    guess: Callable[[Table, int, Heading], str | None]
    alike: tuple[str, ...]


@dataclass(frozen=True)
class Roles:
    """The column of each quantity, and the `notes` that reading them has given rise to."""

    table: Table
    headings: list[Heading]
    places: dict[str, int]
    #: For lon and lat, the columns that hold only the letter of the hemisphere.
    sides: dict[str, int]
    #: Whether the columns were named by the header alone, so that none was skipped on purpose.
    by_header: bool
    notes: list[str] = field(default_factory=list)

    def unit(self, name: str) -> str | None:
        """The unit that the heading of a quantity gives."""
        return self.headings[self.places[name]].unit if name in self.places else None

    def caution(self, message: str) -> None:
        if message not in self.notes:
            warn(f"{self.table.path}: {message}")
            self.notes.append(message)

    def overruled(self, option: str, given: str | None, name: str, stated: str | None) -> None:
        """Warn if an option differs from what the heading of the quantity `name` states."""
        if given and stated and given not in stated.split(" or "):
            self.caution(
                f'{option} = "{given}" was used as given, but it contradicts the heading '
                f"{self._label(self.places[name])}. Leave `{option}` out if the heading is right."
            )

    def name_unused(
        self, used: Collection[str], lacking: Sequence[str], harmless: Collection[str]
    ) -> None:
        """Note the columns that were not `used`, and warn if one may hold what is `lacking`.

        Headings with a `harmless` word are known to hold something else.
        """
        taken = {at for name, at in self.places.items() if name in used} | {*self.sides.values()}
        columns = range(self.table.width) if self.by_header else self.places.values()
        unused = [at for at in columns if at not in taken and self.table.sample(at)]
        if not unused:
            return
        listed = ", ".join(map(self._label, unused[:_MOST_NAMED]))
        more = f" and {len(unused) - _MOST_NAMED:,} more" * (len(unused) > _MOST_NAMED)
        message = f"Columns that were not used: {listed}{more}."
        if lacking and any(self._may_matter(at, harmless) for at in unused):
            self.caution(
                f"{message} No column is known to hold the {' or the '.join(lacking)}. If one of "
                "these does, name it in `columns`; if not, skip them there with '_'."
            )
        else:
            self.notes.append(message)

    def _may_matter(self, column: int, harmless: Collection[str]) -> bool:
        heading = self.headings[column]
        return (
            column not in self.places.values()
            and not heading.loosely(_LABELS)
            and not any(word in harmless for word in (heading.name, *heading.words))
            and any(map(_NUMERIC.match, self.table.sample(column)))
        )

    def _label(self, column: int) -> str:
        text = self.headings[column].text[:60]
        return f"'{text}'" if text else f"column {column + 1}"


def find_roles(
    table: Table, scheme: Scheme, columns: Sequence[str] | None, given_by: str | None = "`columns`"
) -> Roles:
    """The roles by the header, or by `columns`, which take the place of its names but not units.

    `given_by` says in a warning where `columns` came from. With None the header is not compared.
    """
    headings = [read_heading(text) for text in table.header or [""] * table.width]
    headed = _by_headings(table, scheme, headings)
    names = headed if columns is None else [_given(table, scheme, name) for name in columns]
    if len(names) != table.width:
        raise table.error(
            f"has {table.width} columns, and `columns` names {len(names)}. Name each "
            f"one, with '_' for those to skip. Its first row is: {table.first_row()}"
        )
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise table.needs_columns(f"{count} columns could be '{name}'")
    places = {name: column for column, name in enumerate(names) if name}
    roles = Roles(table, headings, places, _sides(table, names), columns is None)
    groups = [set(group.split()) for group in (*_SAME_AXIS, *scheme.alike)]
    against = [
        f"'{heading.text[:60]}' is read as {name}"
        for heading, said, name in zip(headings, headed, names, strict=True)
        if said and name and said != name and not any({said, name} <= group for group in groups)
    ]
    if against and given_by:
        roles.caution(
            f"{given_by} was used as given, but it contradicts the headings: "
            f"{', '.join(against)}. Leave it out if the headings are right."
        )
    return roles


def _by_headings(table: Table, scheme: Scheme, headings: list[Heading]) -> Names:
    names: Names = [scheme.known.get(heading.name) for heading in headings]
    for at, heading in enumerate(headings):
        # Beside 'lon', 'lon_e' is more likely its error than its hemisphere.
        if names[at] in _SIDES and heading.stem != heading.name and names.count(names[at]) > 1:
            names[at] = None
    for column in _sides(table, names).values():
        names[column] = None
    scheme.settle(table, headings, names)
    guesses = [
        None if name or not heading.words else scheme.guess(table, at, heading)
        for at, (name, heading) in enumerate(zip(names, headings, strict=True))
    ]
    for column in _sides(table, [a or b for a, b in zip(names, guesses, strict=True)]).values():
        guesses[column] = None
    return [
        name or (guess if guess not in names and guesses.count(guess) == 1 else None)
        for name, guess in zip(names, guesses, strict=True)
    ]


def _sides(table: Table, names: Names) -> dict[str, int]:
    after = {name: at for at, name in enumerate(names[:-1], 1) if name and name in _SIDES}
    letters = {name: {cell.upper() for cell in table.sample(at)} for name, at in after.items()}
    both = all(letters.get(name) and letters[name] <= _SIDES[name] for name in _SIDES)
    return after if both else {}


def _given(table: Table, scheme: Scheme, name: str) -> str | None:
    word = read_heading(str(name)).name
    if word and word not in scheme.known:
        choices = dict.fromkeys(scheme.known.values())
        raise table.error(f"'{name}' is not a column name. {suggestion(str(name), choices)}")
    return scheme.known.get(word)
