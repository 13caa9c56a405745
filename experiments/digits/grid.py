"""The paper's images: 8 x 8 pixels, row by row, with grey levels 0 to 255."""

SIDE = 8
PIXELS = SIDE * SIDE
MAX_GREY = 255


def noise_range(dequantise: bool) -> tuple[float, float]:
    """The support of the uniform noise component. Dequantising adds up to one grey level."""
    return 0.0, MAX_GREY + 1.0 if dequantise else float(MAX_GREY)
