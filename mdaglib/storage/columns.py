"""What is known of a table's columns, as JSON values, and back."""

import datetime
import decimal
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from mdaglib.columns import policy
from mdaglib.columns.decisions import Decision, Kind, Standing
from mdaglib.columns.descriptives import Descriptives, ranked_columns
from mdaglib.columns.names import plain
from mdaglib.columns.portraits import Cut, Portrait
from mdaglib.columns.rules import FUNCTIONS, WITH_GAPS, Formula, Lookup, Rule, Transform
from mdaglib.columns.schema import Column, Fence, Schema
from mdaglib.columns.skips import Skip
from mdaglib.errors import MDAGError, finite, require
from mdaglib.learning.choice import size
from mdaglib.selection.records import ShapedFit, shapes_of
from mdaglib.shapes.measure import Measure
from mdaglib.shapes.shape import Json, write_shape
from mdaglib.storage.fits import read_numbers


def encode_schema(schema: Schema) -> Json:
    columns = *schema.columns, *(variable for variable in schema.variables if variable.hidden)
    return {
        "named": schema.named,
        "columns": [_encode_column(column, schema) for column in columns],
        "decisions": [d._asdict() | {"column": encode_label(d.column)} for d in schema.decisions],
        "labels": [encode_label(label) for label in schema.labels],
    }


def _decode_decision(entry: Json) -> Decision:
    known = entry["kind"] in get_args(Kind) and entry["standing"] in get_args(Standing)
    require(known, "a decision is of an unknown kind")
    flags = (tuple(map(str, entry[key])) for key in ("flag", "overrule"))
    column = decode_label(entry["column"])
    return Decision(column, entry["kind"], entry["standing"], str(entry["reason"]), *flags)


def _encode_column(column: Column, schema: Schema) -> Json:
    return {
        "name": encode_label(column.name),
        "variable": schema.numbering.get(column.name),
        "states": column.states and [encode_label(state) for state in column.states],
        "ordered": column.ordered,
        "hidden": column.hidden,
        "constant": encode_label(column.constant),
        "reason": column.reason,
        "dtype": column.dtype,
        "codes": column.codes,
        "rated": column.rated,
        "rule": column.rule and _encode_rule(column.rule),
        "fence": column.fence and column.fence._asdict(),
        "implied": column.implied,
        "skips": [_encode_skip(skip) for skip in column.skips],
        "skipped": column.skipped,
        "despite_skips": column.despite_skips,
        "per_subject": column.per_subject,
        "missing": column.missing,
    }


def _encode_skip(skip: Skip) -> Json:
    spans = [[end if math.isfinite(end) else None for end in span] for span in skip.spans]
    return skip._asdict() | {"source": encode_label(skip.source), "spans": spans}


def _decode_skip(entry: Json) -> Skip:
    spans = tuple(
        (-math.inf if low is None else finite(low), math.inf if high is None else finite(high))
        for low, high in entry["spans"]
    )
    require(spans, "a skip has no values")
    asked = None if entry["asked"] is None else finite(entry["asked"])
    return Skip(decode_label(entry["source"]), spans, asked, str(entry["words"]))


def _encode_rule(rule: Rule) -> Json:
    entry = vars(rule) | {"sources": [encode_label(name) for name in rule.sources]}
    if isinstance(rule, Formula):
        return entry | {"kind": "formula", "grids": [write_shape(grid) for grid in rule.grids]}
    return entry | {"kind": "lookup"}


def decode_schema(table: Json) -> Schema:
    columns = [_decode_column(entry) for entry in table["columns"]]
    numbered = {e["variable"]: column for e, column in zip(table["columns"], columns, strict=True)}
    n = sum(entry["variable"] is not None for entry in table["columns"])
    require(len({column.name for column in columns}) == len(columns), "two columns share a name")
    require(all(column.name is not None for column in columns), "a column has no name")
    require(set(numbered) - {None} == set(range(n)), "its variables are misnumbered")
    variables = tuple(numbered[number] for number in range(n))
    shown = tuple(column for column in columns if not column.hidden)
    decisions = tuple(map(_decode_decision, table["decisions"]))
    labels = tuple(map(decode_label, table.get("labels", ())))
    require(len(set(labels)) == len(labels), "a label names two components")
    schema = Schema(shown, variables, bool(table["named"]), decisions, labels)
    idle = all(c.states in (None, (), (c.constant,)) for c in schema.set_aside)
    require(idle, "a discrete column has no variable")
    modelled = {*schema.numbering, *schema.rules}
    sources = {name for rule in schema.rules.values() for name in rule.sources}
    require(sources <= schema.by_name.keys(), "a rule follows from a hidden variable")
    require(
        sources <= modelled and len(modelled) == n + len(schema.rules), "a rule has wrong columns"
    )
    require(all(c.name in modelled for c in columns if c.fence), "an idle column has a fence")
    skipping = {name for c in columns for skip in c.skips for name in (c.name, skip.source)}
    require(skipping <= modelled, "a skip has wrong columns")
    return schema


def _decode_column(entry: Json) -> Column:
    states = None if entry["states"] is None else tuple(map(decode_label, entry["states"]))
    constant = entry["constant"]
    reason = None
    if constant is not None:
        constant = float(constant) if states is None else decode_label(constant)
    if entry["variable"] is None and entry["rule"] is None:  # version 1 had only these two reasons
        verdict = policy.EMPTY if constant is None else policy.constant(constant)
        reason = str(entry["reason"] or verdict.reason)
    ordered = None if entry["ordered"] is None else bool(entry["ordered"])
    name = decode_label(entry["name"])
    hidden = bool(entry["hidden"])
    codes = entry["codes"] and tuple(map(finite, entry["codes"]))
    require(not codes or list(codes) == sorted(set(codes)), "a column's codes are out of order")
    rule = entry["rule"] and _decode_rule(entry["rule"])
    fence = entry["fence"]
    if fence is not None:
        low, high, reach, share = (finite(fence[key]) for key in Fence._fields[:-1])
        fence = Fence(low, high, reach, share, str(fence["cells"]))
    if states is not None and rule is not None:
        known = isinstance(rule, Lookup) and set(rule.values) <= set(range(len(states)))
        require(known, "a rule gives a category that its column lacks")
    dtype = entry["dtype"] and str(entry["dtype"])
    rated = bool(entry["rated"])
    column = Column(
        name, states, ordered, hidden, constant, reason, dtype, codes, rated, rule, fence
    )
    skips = tuple(map(_decode_skip, entry["skips"]))
    skipped = bool(entry["skipped"] and skips)
    marks: Json = {key: bool(entry[key]) for key in ("implied", "despite_skips", "per_subject")}
    missing = tuple(code if isinstance(code, str) else finite(code) for code in entry["missing"])
    return replace(column, skips=skips, skipped=skipped, missing=missing, **marks)


def _decode_rule(entry: Json) -> Rule:
    sources = tuple(map(decode_label, entry["sources"]))
    if entry["kind"] == "lookup":
        keys = tuple(tuple(map(finite, key)) for key in entry["keys"])
        values = tuple(map(finite, entry["values"]))
        fits = len(keys) == len(values) and set(map(len, keys)) == {len(sources)}
        require(fits, "a rule's keys do not match its values")
        return Lookup(sources, keys, values)
    require(entry["kind"] == "formula", "a rule is of an unknown kind")
    coefficients = tuple(map(finite, entry["coefficients"]))
    grids = tuple(map(Measure.from_json, entry["grids"]))
    fits = len(sources) == len(coefficients) == len(grids) - 1 > 0 and all(coefficients)
    require(fits, "a rule's coefficients do not match its columns")
    constant, tolerance = finite(entry["constant"]), finite(entry["tolerance"])
    if "function" in entry:
        require(
            entry["function"] in FUNCTIONS and len(sources) == 1, "a rule's function is unknown"
        )
        return Transform(
            sources, coefficients, constant, False, tolerance, grids, entry["function"]
        )
    require(entry["with_gaps"] in WITH_GAPS, "a rule treats gaps in an unknown way")
    formula = Formula(sources, coefficients, constant, bool(entry["logarithmic"]), tolerance, grids)
    return replace(formula, with_gaps=entry["with_gaps"])


def encode_descriptives(found: Descriptives) -> Json:
    names = "counts", "quartiles", "separations"
    by_column = {name: np.array([*getattr(found, name).values()]).tolist() for name in names}
    return by_column | {
        "overlap": None if found.overlap is None else found.overlap.tolist(),
        "portraits": [each and each._asdict() for each in found.portraits],
        "by_prior": found.by_prior,
        "labelled": found.labelled,
        "borne_out": found.borne_out,
    }


def _decode_portrait(entry: Json) -> Portrait:
    require(entry["cut"] in (None, *get_args(Cut)), "a component is cut in an unknown way")
    shares = finite(entry["here"]), finite(entry["elsewhere"])
    return Portrait(str(entry["rule"]), *shares, str(entry["column"]), entry["cut"])


def decode_descriptives(entry: Json, schema: Schema, fit: ShapedFit) -> Descriptives:
    def read(key: str, names: list[Hashable], *shape: int) -> dict:
        values = read_numbers(entry, key, len(names), *shape) if names else ()
        return dict(zip(names, values, strict=True))

    k = size(fit)
    ranked = ranked_columns(schema, shapes_of(fit))
    counts = read("counts", [*schema.numbering, *schema.rules], k)
    overlap = None if entry["overlap"] is None else read_numbers(entry, "overlap", k, k)
    quartiles = read("quartiles", ranked, k, 3)
    portraits = tuple(None if e is None else _decode_portrait(e) for e in entry["portraits"])
    require(len(portraits) in (0, k), "its portraits are not one for each component")
    by_prior = tuple((int(c), int(a), int(b)) for c, a, b in entry.get("by_prior", ()))
    separations = read("separations", ranked)
    shares = (finite(entry.get(key, 0)) for key in ("labelled", "borne_out"))
    return Descriptives(counts, quartiles, separations, overlap, portraits, by_prior, *shares)


def _timestamp(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text).tz_convert(zone) if zone else pd.Timestamp(text)


# For each type that JSON lacks: its class, its arguments, and how to build it from them.
# A subclass stands before its base.
_TYPES: dict[str, tuple[type, Callable[[Any], Any], Callable[..., Any]]] = {
    "float": (float, lambda v: [repr(v)], float),  # only the infinities come this far
    "tuple": (tuple, list, lambda *items: items),
    "bytes": (bytes, lambda v: [v.hex()], bytes.fromhex),
    "decimal": (decimal.Decimal, lambda v: [str(v)], decimal.Decimal),
    "interval": (pd.Interval, lambda v: [v.left, v.right, v.closed], pd.Interval),
    "period": (pd.Period, lambda v: [str(v), v.freqstr], pd.Period),
    "timestamp": (pd.Timestamp, lambda v: [v.isoformat(), getattr(v.tz, "key", None)], _timestamp),
    "timedelta": (datetime.timedelta, lambda v: [pd.Timedelta(v).isoformat()], pd.Timedelta),
    "datetime": (datetime.datetime, lambda v: [v.isoformat()], datetime.datetime.fromisoformat),
    "date": (datetime.date, lambda v: [v.isoformat()], datetime.date.fromisoformat),
    "time": (datetime.time, lambda v: [v.isoformat()], datetime.time.fromisoformat),
}


def encode_label(label: Any) -> Any:
    label = plain(label)
    finite = isinstance(label, float) and math.isfinite(label)
    if label is None or finite or isinstance(label, str | int):
        return label
    for name, (kind, arguments, _) in _TYPES.items():
        if isinstance(label, kind):
            return {name: [encode_label(argument) for argument in arguments(label)]}
    raise MDAGError(
        f"A model file cannot hold the name or category {label!r}, of type "
        f"{type(label).__name__}. Convert it to text before fitting."
    )


def decode_label(entry: Any) -> Hashable:
    if not isinstance(entry, dict):
        hash(entry)
        return entry
    ((name, arguments),) = entry.items()
    return _TYPES[name][2](*map(decode_label, arguments))
