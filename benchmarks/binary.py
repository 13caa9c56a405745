"""Default fits of the binary density benchmarks on one core."""

from collections.abc import Iterator

from benchmarks import release
from benchmarks.inputs import Inputs
from benchmarks.timing import Row

CASES: list[tuple[str, int | str]] = [
    ("nltcs", "auto"),
    ("plants", 8),
    ("plants", "auto"),
    ("jester", "auto"),
    ("dna", "auto"),
]


def run(inputs: Inputs) -> Iterator[Row]:
    for name, k in CASES:
        train, test = (inputs.files(f"binary/{name}.{part}.csv*")[0] for part in ("train", "test"))
        ours = release.fit(release.ROOT, [train, test], k, "category", "average=True")
        _, found, _, averaged, single = str(ours.printed).split()
        row = {"table": name, "k": f"{k}: {found}" if k == "auto" else k, "mdag": ours}
        yield row | {"test score": f"{float(single):.3f}", "averaged": f"{float(averaged):.3f}"}
