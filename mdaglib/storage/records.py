"""What selection adds to a fit, as JSON values and back: shapes, resampling and stability."""

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.errors import require
from mdaglib.learning.choice import size
from mdaglib.learning.loop import Fit
from mdaglib.limits import MAX_COLUMNS
from mdaglib.selection.records import Resampling, ShapedFit, Stability
from mdaglib.shapes.shape import read_shape, write_shape
from mdaglib.storage.fits import Json, decode_fit, encode_fit, read_integers, read_numbers


def encode_shaped_fit(fit: ShapedFit) -> Json:
    return encode_fit(fit) | {"shapes": [write_shape(shape) for shape in fit.shapes]}


def decode_shaped_fit(entry: Json) -> ShapedFit:
    fit = ShapedFit.of(decode_fit(entry), [read_shape(shape) for shape in entry["shapes"]])
    require(len(fit.shapes) in (0, len(fit.prior.mean)), "its shapes do not match its variables")
    return fit


def encode_resampling(found: Resampling) -> Json:
    def listed(values: np.ndarray) -> list[list[float]]:
        return [[*place, float(values[*place])] for place in np.argwhere(values).tolist()]

    return {
        "count": found.count,
        "stability": found.stability and _encode_stability(found.stability),
        "joined": listed(np.triu(found.joined)),
        "directed": listed(found.directed),
        "contrasts": listed(np.triu(found.contrasts)),
        "fits": [encode_shaped_fit(fit) for fit in found.fits],
    }


def decode_resampling(entry: Json, fit: Fit) -> Resampling:
    k = size(fit)
    n = len(fit.mixture.graphs[0])

    def shares(name: str, symmetric: bool) -> Floats:
        values = np.zeros((k, n, n))
        if entry[name]:
            rows = read_numbers(entry, name, len(entry[name]), 4)
            c, a, b = read_integers(rows[:, :3], name, 0, [k, n, n], 3).T
            values[c, a, b] = rows[:, 3]
        require(((values >= 0) & (values <= 1)).all(), f"{name!r} has a share out of range")
        return np.maximum(values, values.transpose(0, 2, 1)) if symmetric else values

    count = entry["count"]
    require(type(count) is int and count > 0 and entry["fits"], "its resampling has no refits")
    return Resampling(
        count,
        shares("joined", symmetric=True),
        shares("directed", symmetric=False),
        shares("contrasts", symmetric=True) > 0,
        tuple(decode_shaped_fit(each) for each in entry["fits"]),
        None if entry["stability"] is None else _decode_stability(entry["stability"], k),
    )


def _encode_stability(found: Stability) -> Json:
    return {
        "sizes": found.sizes.tolist(),
        "overlaps": found.overlaps.tolist(),
        "starts": found.starts.tolist(),
        "shared": found.shared,
    }


def _decode_stability(entry: Json, k: int) -> Stability:
    sizes = read_integers(entry["sizes"], "sizes", 1, MAX_COLUMNS**2, None)
    require(len(sizes), "its stability has no searches")
    starts, shared = entry["starts"], entry["shared"]
    if shared is not None:
        shared = tuple(tuple(map(int, group)) for group in shared)
        members = sorted(c for group in shared for c in group)
        require(members == list(range(k)), "'shared' does not divide its components")
    return Stability(
        sizes,
        read_numbers(entry, "overlaps", len(sizes), k),
        read_numbers(entry, "starts", len(starts), 2) if starts else np.empty((0, 2)),
        shared,
    )
