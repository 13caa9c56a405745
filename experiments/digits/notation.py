"""Section 6's terms: three families of models, for 8 x 8 images with grey levels 0 to 255."""

STRUCTURES = {"mdag": "dag", "mfull": "full", "mdiag": "diag"}
FAMILIES = tuple(STRUCTURES)
RIVALS = FAMILIES[1:]
LABELS = {family: f"{family.upper()}/n" for family in FAMILIES}

SIDE = 8
PIXELS = SIDE * SIDE
MAX_GREY = 255

ALL_IMAGES = 0  # in place of a replicate's number: the fits that hold no image out


def noise_range(dequantise: bool) -> tuple[float, float]:
    """The support of the uniform noise component. Dequantising adds up to one grey level."""
    return 0.0, MAX_GREY + 1.0 if dequantise else float(MAX_GREY)
