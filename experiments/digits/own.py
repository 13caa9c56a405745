"""Reading a researcher's own labelled images: a folder of folders, a .npz file or a CSV file."""

import hashlib
import io
import math
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, ImageOps

from experiments.digits.notation import MAX_GREY, SIDE
from mdaglib.errors import MDAGError

DIGITS = [str(digit) for digit in range(10)]

FEWEST_IMAGES = 5
"""Of a class, so that some are left to train on, to validate on and to test on."""

Labelled = tuple[list[np.ndarray], list[str]]


def survey(path: Path) -> dict[str, Any]:
    """What the workflow must know before it plans its jobs."""
    images, digits, classes = read_own(path)
    digest = hashlib.sha256(digits.tobytes())
    for image in images:
        digest.update(f"{image.shape}".encode() + image.tobytes())
    return {"sha256": digest.hexdigest(), "classes": classes, "digits": np.unique(digits).tolist()}


def read_own(path: Path) -> tuple[list[np.ndarray], np.ndarray, list[str]]:
    """Square images in [0, 255], the digit of each, and the classes that the digits stand for.

    There are no such classes if the labels are digits already.
    """
    try:
        images, labels = _read(path)
        return _scaled(images), *_numbered(labels)
    except (MDAGError, OSError) as error:
        raise MDAGError(f"own.path {path}: {str(error).rstrip('.')}.") from None


def _read(path: Path) -> Labelled:
    if path.is_dir():
        return _read_folder(path)
    if not path.exists():
        raise MDAGError("there is no such file or folder")
    if path.suffix.lower() == ".npz":
        return _read_arrays(path)
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return _read_table(path)
    raise MDAGError("it must be a folder, a .npz file or a .csv file")


def _read_folder(folder: Path) -> Labelled:
    """Each class has a folder. Hidden files, and those that file managers leave, are no images."""

    def entries(inside: Path) -> list[Path]:
        skipped = (".", "__MACOSX", "Thumbs.db", "desktop.ini")
        return sorted(path for path in inside.iterdir() if not path.name.startswith(skipped))

    files = [file for own in entries(folder) if own.is_dir() for file in entries(own)]
    if not files:
        raise MDAGError("it must hold a folder of images for each class, such as 7/one.png")
    images = [_read_image(file, str(file.relative_to(folder))) for file in files]
    return images, [file.parent.name for file in files]


def _read_image(file: Path, name: str) -> np.ndarray:
    try:
        with Image.open(file) as stored:
            image = ImageOps.exif_transpose(stored)
    except (OSError, ValueError, Image.DecompressionBombError):
        raise MDAGError(f"{name} is not an image that can be read") from None
    _check_shape((image.height, image.width), name)
    if image.has_transparency_data and np.asarray(image.convert("RGBA"))[..., 3].min() < 255:
        raise MDAGError(f"{name} has transparent pixels, whose grey level is unknown")
    if image.mode.startswith("I;16"):
        return np.asarray(image) * (MAX_GREY / 65535)
    return np.asarray(image if image.mode in ("I", "F") else image.convert("L"), dtype=float)


def _read_arrays(path: Path) -> Labelled:
    try:
        with np.load(path) as arrays:
            if not {"images", "labels"} <= set(arrays):
                raise MDAGError(f"it needs the arrays images and labels, and has {list(arrays)}")
            images, labels = arrays["images"].astype(float), arrays["labels"]
    except MDAGError:
        raise
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile):
        raise MDAGError("it must be saved by numpy.savez, with arrays of numbers or text") from None
    if images.ndim not in (2, 3) or labels.shape != images.shape[:1]:
        raise MDAGError(
            "images must have the shape (n, side, side) or (n, side * side), and labels (n,); "
            f"they have {images.shape} and {labels.shape}"
        )
    if labels.dtype.kind == "f":
        return _squares(images), [f"{label:g}" if label == label else "" for label in labels]
    return _squares(images), labels.astype(str).tolist()


def _read_table(path: Path) -> Labelled:
    """A header, a column named label, and a column for each pixel, row after row of the image."""
    content = path.read_bytes()
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        text = content.decode(encoding).strip("\r\n")
        delimiter = max(",;\t|", key=text.partition("\n")[0].count)
        cells = pd.read_csv(
            io.StringIO(text), sep=delimiter, dtype=str, header=None, keep_default_na=False
        )
    except ValueError as error:
        raise MDAGError(f"it is not a table in UTF-8 ({str(error).strip()})") from None
    header, rows = cells.iloc[0].str.strip().str.lower(), cells.iloc[1:]
    if (header == "label").sum() != 1:
        raise MDAGError("its first line must name the columns, and one of them label")
    rows = rows[(rows != "").any(axis=1)]
    pixels = rows.loc[:, header != "label"]
    numbers = pixels.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if np.isnan(numbers).any():
        row, column = np.argwhere(np.isnan(numbers))[0]
        name, value = header[pixels.columns[column]], pixels.iloc[row, column]
        raise MDAGError(f"image {row + 1} has {value!r} for {name!r}, which is not a number")
    return _squares(numbers), rows.loc[:, header == "label"].iloc[:, 0].str.strip().tolist()


def _squares(images: np.ndarray) -> list[np.ndarray]:
    if images.ndim == 2:
        side = math.isqrt(images.shape[1])
        if side**2 != images.shape[1]:
            raise MDAGError(f"each image has {images.shape[1]} pixels, which make no square")
        images = images.reshape(len(images), side, side)
    _check_shape(images.shape[1:], "each image")
    return list(images)


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if shape[0] != shape[1] or shape[0] < SIDE:
        raise MDAGError(
            f"{name} has {shape[0]} rows of {shape[1]} pixels, but must be square, and at least "
            f"{SIDE} by {SIDE}"
        )


def _scaled(images: list[np.ndarray]) -> list[np.ndarray]:
    """Grey levels run from 0 to 255, or if none exceeds 1, from 0 to 1."""
    if not images:
        raise MDAGError("it has no images")
    for number, image in enumerate(images, start=1):
        if len(wrong := image[~((image >= 0) & (image <= MAX_GREY))]):
            raise MDAGError(f"image {number} has the grey level {wrong[0]:g}, outside 0 to 255")
    brightest = max(image.max() for image in images)
    return [MAX_GREY * image for image in images] if brightest <= 1 else images


def _numbered(labels: list[str]) -> tuple[np.ndarray, list[str]]:
    counts = Counter(labels)
    if "" in counts:
        raise MDAGError(f"image {labels.index('') + 1} has no label")
    if not 2 <= len(counts) <= len(DIGITS):
        raise MDAGError(f"the study takes from 2 to 10 classes, and it has {len(counts)}")
    rarest, count = counts.most_common()[-1]
    if count < FEWEST_IMAGES:
        raise MDAGError(f"a class needs {FEWEST_IMAGES} images, and {rarest!r} has {count}")
    classes = [] if set(counts) <= set(DIGITS) else sorted(counts)
    return np.array([(classes or DIGITS).index(label) for label in labels], np.uint8), classes
