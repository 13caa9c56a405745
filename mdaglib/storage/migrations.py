"""Bringing a model in an older file up to today's format, one version at a time."""

from mdaglib.storage.fits import Json


def _from_1(model: Json) -> None:
    """In version 1 every number was a Gaussian variable as it stood."""
    model |= {"cut_short": False, "census": None, "resampling": None}
    model["parameters"]["shapes"] = "gaussian"
    for fit in model["fits"]:
        fit["shapes"] = []
        fit["prior"]["covariates"] = []
    for column in _columns(model):
        column |= dict.fromkeys(["reason", "dtype", "codes", "rule", "fence"])
        column["rated"] = False


def _from_2(model: Json) -> None:
    """In version 2 only covariates were shared, and stability came from the refits."""
    model["parameters"] |= {"subjects": None, "sharing": "none"}
    for column in _columns(model):
        column |= {"implied": False, "skips": [], "skipped": False}
    if model["census"] is not None:
        model["census"]["overlap"] = None
    resampling = model["resampling"]
    for fit in model["fits"] + (resampling["fits"] if resampling else []):
        fit["roles"] = ["own"] * (len(fit["states"]) + len(fit["prior"]["mean"]))
        for variable in fit["prior"].pop("covariates"):
            fit["roles"][variable] = "common"
    if resampling is not None:
        stability = {name: resampling.pop(name) for name in ("sizes", "overlaps", "starts")}
        resampling["count"] = len(stability["sizes"])
        resampling["stability"] = stability | {"shared": None}


def _from_3(model: Json) -> None:
    """In version 3 decisions went unrecorded, and every rule held among gaps."""
    for column in _columns(model):
        column |= {"despite_skips": False, "per_subject": False, "missing": []}
        if column["rule"] is not None:
            column["rule"]["with_gaps"] = "holds"
    if model["table"]:
        model["table"]["decisions"] = []
    if model["census"] is not None:
        model["census"]["portraits"] = []


def _columns(model: Json) -> list[Json]:
    return model["table"]["columns"] if model["table"] else []


MIGRATIONS = (_from_1, _from_2, _from_3)
