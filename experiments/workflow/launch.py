"""What `make` runs: Snakemake with the same arguments, and only its progress and result shown."""

import json
import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

import yaml

from experiments.workflow.console import Console

INTERRUPTED = 130  # as a shell reports SIGINT


def main(arguments: Sequence[str]) -> int:
    if malformed := malformed_settings(arguments):
        form = "NAME=VALUE, without spaces, as in dataset=cedar or prior.tau=10"
        print(f"A setting is written {form}; got {malformed[0]!r}.", file=sys.stderr)
        return 2
    command = [sys.executable, "-m", "snakemake", *map(nest_setting, arguments)]
    console = Console()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as snakemake:
        assert snakemake.stdout is not None
        try:
            for line in snakemake.stdout:
                console.read(line.rstrip("\n"))
        except KeyboardInterrupt:
            with suppress(KeyboardInterrupt):  # Snakemake got the signal too, and is tidying up
                snakemake.communicate()
            print("\nInterrupted. The same command resumes the run.", file=sys.stderr)
            return INTERRUPTED
    if snakemake.returncode == 0:
        console.show_result()
    else:
        console.show_failure(snakemake.returncode)
    return snakemake.returncode


def malformed_settings(arguments: Sequence[str]) -> list[str]:
    """The words of `--config` that Snakemake would answer with a traceback."""
    after = arguments[arguments.index("--config") + 1 :] if "--config" in arguments else []
    settings = takewhile(lambda word: not word.startswith("-"), after)
    return [word for word in settings if not re.match(r"[A-Za-z_]\w+(\.\w+)*=", word, re.ASCII)]


def nest_setting(argument: str) -> str:
    """Spell `prior.tau=10` as Snakemake needs it: `prior={"tau": "10"}`. Leave all else alone."""
    dotted = re.fullmatch(r"(\w+)\.([\w.]+)=(.*)", argument, re.DOTALL)
    if dotted is None:
        return argument
    group, members, text = dotted.groups()
    value: Any = text
    if text.startswith(("[", "{")):
        with suppress(yaml.YAMLError):  # it stays text, for the schema to refuse
            value = yaml.load(text, yaml.BaseLoader)
    for member in reversed(members.split(".")):
        value = {member: value}
    return f"{group}={json.dumps(value, ensure_ascii=False)}"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
