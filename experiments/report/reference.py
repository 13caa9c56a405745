"""Refreshing the committed results, a part at a time."""

import json
import shutil
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments.report.page import write_report
from mdaglib.errors import MDAGError
from mdaglib.storage.atomic import atomic_path, write_text

CLAIMS = Path("tables", "claims.csv")


def refresh(
    results: list[Path],
    folder: str,
    contents: Mapping[str, Sequence[str]],
    sections: Mapping[str, str],
    studies: Collection[str],
    captions: Mapping[str, str],
    settings: Mapping[str, Any],
) -> None:
    """Copy `results` into `folder`, and write its page anew from all that it then holds.

    `contents` names each section's files. Any that no section names is removed. The sections in
    `studies` are one part and the paper's are the other, and each keeps the settings of its run.
    """
    home = Path(folder)
    copies = {home / path.parent.name / path.name: path for path in results}
    part = "paper" if home / CLAIMS in copies else "studies"
    records = {name: home / f"settings-{name}.json" for name in ("paper", "studies")}
    if part == "studies" and not records["paper"].is_file():
        raise MDAGError(f"{folder} lacks the paper's part. Run `make reference PART=paper` first.")
    for copy, source in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(copy) as draft:
            shutil.copyfile(source, draft)
    write_text(records[part], json.dumps(settings, indent=2) + "\n")

    files = {name: [home / file for file in names] for name, names in contents.items()}
    for path in set(home.glob("*/*")).difference([home / CLAIMS], *files.values()):
        print(f"Removing {path}, which no section has.")
        path.unlink()
    held = {name: title for name, title in sections.items() if all(map(Path.is_file, files[name]))}
    shown = [path for name in held for path in files[name]]
    paper = json.loads(records["paper"].read_bytes())
    apart = {name: json.loads(records["studies"].read_bytes()) for name in held if name in studies}
    write_report(shown, home / CLAIMS, home / "report.html", held, captions, paper, apart)
