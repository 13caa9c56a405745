"""The ways in which people and programs write a missing value."""

_WORDS = ["na", "n/a", "n.a.", "nan", "null", "missing"]
_PROGRAMS = ["NaN", "NaT", "Null", "Missing", "<NA>", "\\N", "?", ".", "-nan", "(blank)"]
_SPREADSHEETS = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"]

USUAL_GAPS = frozenset(["", *_WORDS, *map(str.upper, _WORDS), *_PROGRAMS, *_SPREADSHEETS])

# Among numbers these are gaps. Among words they may be answers: "none", "mild", "severe".
NUMBER_GAPS = frozenset(
    ["-", "--", "\N{EN DASH}", "\N{EM DASH}", "..", "Na", "Nan", "N/a"]
    + [f(word) for word in ("none", "unknown") for f in (str.lower, str.upper, str.title)]
)

# Numbers that often stand for a gap. They are only pointed out, since they may be real.
SENTINELS = (-9999.0, -999.0, -99.0, 999.0, 9999.0, 99999.0)
