"""Mistakes and mishaps: one message, a non-zero status, and nothing lost."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from mdaglib.cli import compiling, messages
from mdaglib.limits import MAX_COLUMNS

COMMAND = [sys.executable, "-m", "mdaglib"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit penguins.csv", "-o/--output"),
        ("fti penguins.csv", "invalid choice"),
        ("fit absent.csv -o model.json", "absent.csv: No such file"),
        ("fit . -o model.json", "directory"),
        ("fit model.json -o new.json", "holds JSON"),
        ("fit penguins.csv -o penguins.csv", "would replace a file in use"),
        ("fit penguins.csv -o new --report ./new", "would replace a file in use"),
        ("fit penguins.csv -o model.json --report no/r.html", "the folder no does not exist"),
        ("fit penguins.csv -o .", "it is a folder"),
        ("fit penguins.csv -o model.json -k 0", "at least 1 or auto"),
        ("fit penguins.csv -o model.json -k 999", "--components 999 exceeds"),
        ("fit penguins.csv -o model.json --ess nan", "a positive number"),
        ("fit penguins.csv -o model.json --hidden H", "NAME=STATES"),
        ("fit penguins.csv -o model.json --ignore specie", "Did you mean 'species'?"),
        ("fit penguins.csv -o model.json --continuous sex", "line 2: column 'sex' has 'male'"),
        ("fit penguins.csv -o model.json --require-arc body_mass_g sex", "'body_mass_g'"),
        ("fit penguins.csv -o model.json --encoding klingon", "no text encoding 'klingon'"),
        ("fit penguins.csv -o model.json --sheet one", "not a workbook"),
        ("fit wide.csv -o model.json", f"the limit for a model is {MAX_COLUMNS:,}"),
        ("score penguins.csv model.json", "penguins.csv"),
        ("score model.json wide.csv", "none of the model's columns"),
        ("show cut.json", "cut.json"),
        ("show absent.json", "absent.json"),
        ("impute model.json penguins.csv -o penguins.csv", "would replace a file in use"),
        ("predict model.json penguins.csv -o out.xls", "Cannot write a table as .xls"),
        ("sample model.json -n 999999999999", "the limit"),
        ("sample model.json --given sex", "COLUMN=VALUE"),
        ("sample model.json --given sex=other", "'female', 'male'"),
        ("sample model.json --given body_mass_g=heavy", "needs a number"),
    ],
)
def test_a_mistake(mdag, line, message):
    Path("cut.json").write_bytes(Path("model.json").read_bytes()[:500])
    names = [f"x{i}" for i in range(MAX_COLUMNS + 1 if "fit wide" in line else 3)]
    Path("wide.csv").write_text(",".join(names) + "\n" + ",".join(["1"] * len(names)))
    before = contents()
    status, out, err = mdag(line, "--quiet")
    assert status in (1, 2)
    assert out == ""
    assert err.startswith("mdag: error: ")
    assert err.count("\n") == 1
    assert message in err
    assert contents() == before


def test_help_is_shown_without_loading_the_library():
    probe = "import sys, mdaglib.cli.main as m; m.build_parser(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0


def test_compiling_is_announced_once(capsys):
    add_one = numba.njit(lambda x: x + 1)
    for _ in range(2):
        with messages.shown(quiet=False), compiling.announced(quiet=False):
            assert (add_one(1), add_one(0.5)) == (2, 1.5)
    assert capsys.readouterr().err.count("Compiling") == 1


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupt_leaves_the_earlier_model(mdag, name):
    before = contents()
    line = "fit penguins.csv -o model.json --starts 100000"
    with subprocess.Popen(
        [*COMMAND, *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a runner may ignore it
    ) as process:
        next(text for text in process.stderr if text == "\n")  # the table has been read
        process.send_signal(getattr(signal, name))
        said = process.stderr.read()
    assert said.endswith("mdag: error: Interrupted. No file was left half written.\n")
    assert "Traceback" not in said
    assert process.returncode == 130
    assert contents() == before


@posix
@pytest.mark.parametrize(
    "line",
    [
        "fit penguins.csv -k 1 -o model.json",
        "report model.json penguins.csv -o old.html",
        "impute model.json penguins.csv -o old.csv",
        "impute model.json penguins.csv -o old.parquet",
    ],
)
def test_a_write_that_fails_midway_leaves_the_earlier_file(mdag, line):
    import resource

    name = line.split()[-1]
    Path(name).touch()
    assert mdag(line).status == 0
    before, usual = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, usual[1]))  # fails as a full disk does
    try:
        status, _, err = mdag(line, "--quiet")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert status == 1
    assert err.startswith(f"mdag: error: {name}: ")
    assert os.strerror(errno.EFBIG) in err
    assert contents() == before


@posix
def test_a_closed_pipe_ends_the_command_quietly(mdag):
    line = [*COMMAND, "sample", "model.json", "-n", "20000", "--quiet"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"species,island")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141
