"""Normalising the workflow's settings, and refusing those that are unknown or wrong."""

import math
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from mdaglib.errors import MDAGError

SCHEMA = Path(__file__).parents[2] / "config" / "schema.yaml"
_WORDS = {"true": True, "false": False, "null": None, "none": None}


def checked(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings in the schema's types and order, or raise an error listing each fault."""
    schema = yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))
    settings: dict[str, Any] = _normalise(config, schema)
    faults = [
        fault
        for error in Draft202012Validator(schema).iter_errors(settings)
        for fault in _explain(error)
    ]
    if faults:
        raise MDAGError("\n".join(faults))
    return settings


def _normalise(value: Any, schema: Mapping[str, Any]) -> Any:
    """Undo what the command line and YAML do to types: `[1,2]` and `1e-6` arrive as strings."""
    types = schema.get("type", [])
    if schema.get("x-any"):
        return _as_spelled(value)
    if isinstance(value, Mapping) and "object" in types:
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        keys = [*(key for key in known if key in value), *(k for k in value if k not in known)]
        return {key: _normalise(value[key], known.get(key, other)) for key in keys}
    if isinstance(value, str) and value.lower() in _WORDS:
        word = _WORDS[value.lower()]
        if ("null" if word is None else "boolean") in types:
            return word
    if value is None or isinstance(value, bool | Mapping):
        return value
    if "array" in types:
        items = value if isinstance(value, list) else str(value).split(",")
        return [_normalise(item, schema.get("items", {})) for item in items]
    if isinstance(value, list):
        return value
    if "integer" in types or "number" in types:
        return _as_number(value, whole="integer" in types)
    return str(value) if "string" in types else value


def _as_spelled(value: Any) -> Any:
    """A value of no stated type. Text that spells a number, a truth value or null is that."""
    if isinstance(value, Mapping):
        return {key: _as_spelled(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_spelled(item) for item in value]
    if not isinstance(value, str):
        return value
    if value in ("true", "True", "false", "False", "null", "None"):
        return _WORDS[value.lower()]
    return _as_number(value, whole=value.lstrip("+-").isdecimal())


def _as_number(value: Any, whole: bool) -> Any:
    """The number that `value` spells. Anything else stays text, for the schema to refuse."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return value
    if not math.isfinite(number):
        return str(value)
    if whole and number.is_integer():
        return value if isinstance(value, int) else int(number)
    return number


def _explain(error: ValidationError) -> Iterator[str]:
    path = [part for part in error.absolute_path if isinstance(part, str)]
    schema: Any = error.schema
    value: Any = error.instance
    if error.validator == "additionalProperties":
        known = list(schema["properties"])
        for key in [key for key in value if key not in known]:
            near = get_close_matches(str(key), known, n=1)
            hint = f" Did you mean {near[0]}?" if near else ""
            name = ".".join([*path, str(key)])
            yield f"Unknown setting {name}.{hint} Valid settings: {', '.join(known)}."
    elif error.validator == "required":
        yield f"{'.'.join(path)} needs the setting {', '.join(schema['required'])}."
    else:
        yield f"{'.'.join(path)} must be {_describe(schema)}; got {value!r}."


def _describe(schema: Mapping[str, Any]) -> str:
    """What a schema accepts, in words."""
    if "description" in schema:
        return str(schema["description"])
    if "enum" in schema:
        return f"one of {', '.join(map(str, schema['enum']))}"
    if "properties" in schema:
        return f"a group of the settings {', '.join(schema['properties'])}"
    kind = schema["type"] if isinstance(schema["type"], str) else schema["type"][0]
    if kind == "array":
        return f"a list without repeats of one or more values, each {_describe(schema['items'])}"
    nouns = {"integer": "a whole number", "number": "a number", "boolean": "true or false"}
    relations = {
        "minimum": "at least",
        "exclusiveMinimum": "above",
        "maximum": "at most",
        "exclusiveMaximum": "below",
    }
    bounds = " and ".join(
        f"{word} {schema[key]}" for key, word in relations.items() if key in schema
    )
    return ", ".join(filter(None, [nouns.get(kind, "text"), bounds]))
