"""A researcher's own images, in each form that they can have."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from experiments.digits.images import divisible, prepare_own, shrink
from experiments.digits.own import read_own, survey
from experiments.shared.arrays import read_arrays
from mdaglib import MDAGError

IMAGES = np.random.default_rng(0).integers(256, size=(10, 16, 16), dtype=np.uint8)
LABELS = np.repeat([3, 7], 5)


def as_folder(home, images=IMAGES, labels=LABELS, mode="L"):
    for number, (image, label) in enumerate(zip(images, labels, strict=True)):
        (folder := home / "images" / str(label)).mkdir(parents=True, exist_ok=True)
        Image.fromarray(image).convert(mode).save(folder / f"{number}.png")
        (folder / ".DS_Store").touch()
    return home / "images"


def as_arrays(home, images=IMAGES, labels=LABELS):
    np.savez(home / "images.npz", images=images, labels=labels)
    return home / "images.npz"


def as_table(home, images=IMAGES, labels=LABELS, **options):
    table = pd.DataFrame(images.reshape(len(images), -1)).assign(Label=labels)
    table.to_csv(home / "images.csv", **{"index": False} | options)
    return home / "images.csv"


FORMS = {
    "folder": as_folder,
    "colour": lambda home: as_folder(home, mode="RGBA"),
    "16 bits": lambda home: as_folder(home, IMAGES.astype(np.uint16) * 257, mode="I;16"),
    "arrays": as_arrays,
    "flat, from 0 to 1": lambda home: as_arrays(home, IMAGES.reshape(10, -1) / 255, LABELS * 1.0),
    "table": as_table,
    "from a spreadsheet": lambda home: as_table(home, sep=";", encoding="utf-8-sig"),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_images(tmp_path, form):
    images, digits, classes = read_own(form(tmp_path))
    np.testing.assert_allclose(images, IMAGES)
    assert digits.tolist() == LABELS.tolist() and classes == []


def test_other_labels_are_numbered_in_order_and_a_change_shows_in_the_checksum(tmp_path):
    found = survey(as_table(tmp_path, labels=["shoe"] * 5 + ["NA"] * 5))
    assert (found["classes"], found["digits"]) == (["NA", "shoe"], [0, 1])
    assert read_own(tmp_path / "images.csv")[1].tolist() == [1] * 5 + [0] * 5
    changed = survey(as_table(tmp_path, IMAGES[::-1], ["shoe"] * 5 + ["NA"] * 5))
    assert changed["sha256"] != found["sha256"]


def test_they_are_shrunk_as_the_digits_are_and_can_be_inverted(tmp_path):
    prepare_own(tmp_path / "small.npz", str(as_arrays(tmp_path, 255 - IMAGES)), "", True, 0.5)
    np.testing.assert_array_equal(
        read_arrays(tmp_path / "small.npz")["pixels"], shrink(IMAGES, 0.5)
    )


def test_any_side_is_averaged_by_area(rng):
    image = 255 * rng.random((12, 12))
    blocks = np.kron(image, np.ones((2, 2))).reshape(8, 3, 8, 3).mean(axis=(1, 3))
    larger = divisible(image)
    np.testing.assert_allclose(larger.reshape(8, 2, 8, 2).mean(axis=(1, 3)), blocks)


def with_stray_file(home):
    (as_folder(home) / "7" / "notes.txt").write_text("no image")
    return home / "images"


@pytest.mark.parametrize(
    "form, message",
    [
        (lambda home: home / "absent", "no such file or folder"),
        (lambda home: home, "a folder of images for each class"),
        (with_stray_file, "7/notes.txt is not an image"),
        (lambda home: as_folder(home, IMAGES[:, :12]), "3/0.png has 12 rows of 16 pixels"),
        (lambda home: as_folder(home, np.stack([IMAGES] * 4, 3), mode="RGBA"), "transparent"),
        (lambda home: as_arrays(home, IMAGES[:, :4, :4]), "at least 8 by 8"),
        (lambda home: as_arrays(home, IMAGES[..., None]), r"\(10, 16, 16, 1\) and \(10,\)"),
        (lambda home: as_arrays(home, IMAGES - 1.5), "grey level -"),
        (lambda home: as_arrays(home, labels=[1] * 10), "2 to 10 classes, and it has 1"),
        (lambda home: as_arrays(home, labels=[1] * 9 + [2]), "'2' has 1"),
        (lambda home: as_table(home, index=True), "257 pixels, which make no square"),
        (lambda home: as_table(home, header=False), "one of them label"),
        (lambda home: as_table(home, labels=[*LABELS[:9], None]), "image 10 has no label"),
        (lambda home: as_table(home, np.where(IMAGES > 9, 1, np.nan)), "which is not a number"),
    ],
)
def test_a_fault_is_named(tmp_path, form, message):
    with pytest.raises(MDAGError, match=f"own.path .*{message}"):
        read_own(form(tmp_path))
