"""Cutting Snakemake's output down to the progress of a run, and its result or cause of failure."""

import csv
import re
import sys
import time
from collections import Counter
from pathlib import Path

from experiments.shared.verdicts import NOT_APPLICABLE, UNJUDGED, VERDICTS

# How the rules begin a line that the user must see, and the line that names the report.
NOTE, REPORT_LINE = "Note: ", "The report will be "

PERCENT_STEP = 5
LONG_SILENCE = 30  # seconds, after which a single percent is worth a line
LAST_LINES = 40  # of a log, or of Snakemake's own output
_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FAILED_LOG = re.compile(r" +log: (.*) \(check log file\(s\) for error details\)")
_PREAMBLE = ("Using workflow specific profile", "Config file ", "Assuming unrestricted")


class Console:
    """Reads Snakemake's output a line at a time."""

    def __init__(self) -> None:
        self._began = self._time_shown = time.monotonic()
        self._percent_shown = -PERCENT_STEP
        self._unshown: list[str] = []  # since the last job ended
        self._failed_logs: list[str] = []
        self._report: Path | None = None
        self._is_real_run = False

    def read(self, line: str) -> None:
        if progress := _PROGRESS.fullmatch(line):
            self._unshown.clear()
            self._show_progress(int(progress[1]), int(progress[2]))
        elif failed := _FAILED_LOG.fullmatch(line):
            self._failed_logs.append(failed[1])
        elif line.startswith(NOTE):
            print(line, flush=True)
        elif line.startswith(REPORT_LINE):
            self._report = Path(line.removeprefix(REPORT_LINE))
        elif line.startswith("Nothing to be done"):
            self._is_real_run = True
            print("Everything is up to date.")
        elif not line.startswith(_PREAMBLE):
            self._unshown.append(line)

    def _show_progress(self, done: int, total: int) -> None:
        self._is_real_run = True
        percent, now = 100 * done // total, time.monotonic()
        step = 1 if now - self._time_shown > LONG_SILENCE else PERCENT_STEP
        if percent // step > self._percent_shown // step:
            self._percent_shown, self._time_shown = percent, now
            minutes, seconds = divmod(int(now - self._began), 60)
            print(f"{percent:3}%  {done:,} of {total:,} steps, {minutes}:{seconds:02}", flush=True)

    def show_result(self) -> None:
        if not self._is_real_run:  # as with --dry-run, whose output is its result
            print(*self._unshown, sep="\n")
        elif self._report is not None:
            print(summary(self._report))

    def show_failure(self, status: int) -> None:
        logs = [path for path in map(Path, dict.fromkeys(self._failed_logs)) if path.is_file()]
        for log in logs:
            lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
            print(f"A step failed. From its log, {log}:", file=sys.stderr)
            print(*(f"  {line}" for line in lines[-LAST_LINES:]), sep="\n", file=sys.stderr)
        if status < 0:
            print(f"Snakemake was killed by signal {-status}.", file=sys.stderr)
        elif not logs:
            print(*self._unshown[-LAST_LINES:], sep="\n", file=sys.stderr)


def summary(report: Path) -> str:
    """The count of verdicts, if the report has any, and where it is."""
    where = f"Report: {report}"
    claims = report.parent / "tables" / "claims.csv"
    if not claims.is_file():
        return where
    rows = csv.DictReader(claims.read_text(encoding="utf-8").splitlines())
    verdicts = Counter(row["verdict"] for row in rows if row["stated_in_paper"] == "True")
    counts = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in VERDICTS)
    if verdicts[UNJUDGED]:
        counts += f"; {verdicts[UNJUDGED]} {UNJUDGED} without its Figure 5"
    if verdicts[NOT_APPLICABLE]:
        counts += f"; {verdicts[NOT_APPLICABLE]} {NOT_APPLICABLE} to this run"
    return f"Of the paper's {verdicts.total()} claims: {counts}.\n{where}"
