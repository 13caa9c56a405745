"""The command from start to finish, on all cores."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import release
from benchmarks.inputs import Inputs, short_name
from benchmarks.timing import Row


def run(inputs: Inputs) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.json"
        outputs = "-o", model, "--report", Path(folder) / "report.html"
        for path in inputs.files("tables/*.csv*"):
            cases: dict[str, tuple] = {"fit --report": ("fit", path, *outputs)}
            if short_name(path) == "tips":
                cases |= {"show": ("show", model), "predict": ("predict", model, path)}
            for label, code in inputs.codes.items():
                for case, words in cases.items():
                    done = release.python(code, "-m", "mdaglib", *words, "-q")
                    row = {"table": short_name(path), "command": case, "code": label}
                    yield row | {"time": done, "peak memory": f"{done.megabytes:.0f} MB"}
