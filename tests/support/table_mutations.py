"""Damaged copies of text files, for the tests of our own parsers."""

import contextlib
import re
import warnings

from hypothesis import strategies as st

import insarquake as iq

_TOKENS = (
    *("", " ", "\n", "\t", ",", ";", '"', "#", "%", "=", "-", ".", "x", "۵", "\x00", "\x01"),
    *("0", "-1", "90", "400", "1e9", "1e308", "-1e308", "1e999", "1e-320", "9" * 400, "1,234"),
    *("nan", "inf", "null", "true", "[]", "{}", "[[", "01/02/2024", "1396-08-21", "25:61"),
)
_place = st.floats(0, 1, exclude_max=True)
edits = st.lists(
    st.tuples(
        st.sampled_from(["word", "word", "word", "insert", "drop", "repeat", "cut"]),
        _place,
        st.sampled_from(_TOKENS),
    ),
    min_size=1,
    max_size=4,
)


def mutated(text, changes):
    for kind, place, token in changes:
        at, lines = int(place * len(text)), text.split("\n")
        line = int(place * len(lines))
        if kind == "word" and (words := list(re.finditer(r"[-\w.]+", text))):
            word = words[int(place * len(words))]
            text = text[: word.start()] + token + text[word.end() :]
        elif kind == "insert":
            text = text[:at] + token + text[at:]
        elif kind == "cut":
            text = text[:at]
        else:
            text = "\n".join(
                lines[:line] + [lines[line]] * 2 * (kind == "repeat") + lines[line + 1 :]
            )
    return text


def result_or_refusal(read, path, text, changes, **options):
    """Read a damaged copy. Any exception but our own, or ours without the file's name, escapes."""
    path.write_text(mutated(text, changes), encoding="utf-8")
    with warnings.catch_warnings(), _refusal_that_names(path):
        warnings.simplefilter("ignore", iq.InputWarning)
        return read(path, **options)


@contextlib.contextmanager
def _refusal_that_names(path):
    try:
        yield
    except iq.InputError as error:
        assert path.stem in str(error)
