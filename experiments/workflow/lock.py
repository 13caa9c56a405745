"""One run at a time in a folder.

Snakemake's own lock outlives a killed run, which then cannot resume until someone unlocks it. The
operating system drops this lock when its holder ends, however it ends.
"""

import fcntl
import os
from pathlib import Path

from mdaglib.errors import MDAGError


def hold_until_exit(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise MDAGError(
            "Another run is using this folder. Wait for it to end, or use --directory."
        ) from None
    except OSError:  # some network file systems have no locks; that is no reason to refuse work
        os.close(descriptor)
