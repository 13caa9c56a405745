"""Fetching a file of digits, from the web or from a folder, against its checksum."""

import gzip
import hashlib
import shutil
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pooch
import requests

from mdaglib.errors import MDAGError
from mdaglib.storage.atomic import atomic_path


def fetch(
    archive: Path,
    sha256: str,
    data_dir: str | None,
    urls: Sequence[str],
    retries: int,
    timeout: float,
) -> None:
    """Put the file named like `archive` there, whole and verified, or put nothing there.

    Without a `data_dir`, the copies at `urls` are tried in turn.
    """
    if data_dir is not None:
        _copy(Path(data_dir).expanduser() / archive.name, archive, sha256)
        return
    failures: list[str] = []
    for url in urls:
        with TemporaryDirectory() as scratch:
            source = Path(scratch, archive.name)
            cause = _download(url, source, sha256, retries, timeout)
            if cause is None:
                _copy(source, archive, sha256)
                print(f"Downloaded {url}.", *failures, sep="\n")
                return
        failures.append(f"Could not download {url} in {retries + 1} attempt(s): {cause}.")
    remedy = (
        f"Try again later, or put {archive.name} in a folder and add the setting data_dir=FOLDER. "
        "The default, dataset=mnist5k, needs no network."
    )
    raise MDAGError("\n".join([*failures, remedy]))


def _download(url: str, target: Path, sha256: str, retries: int, timeout: float) -> str | None:
    """Return why the download failed, or None once `target` holds the right bytes."""
    store = pooch.create(
        target.parent,
        base_url="",
        registry={target.name: f"sha256:{sha256}"},
        urls={target.name: url},
        retry_if_failed=retries,
    )
    try:
        store.fetch(target.name, downloader=partial(_save_raw, sha256, timeout))
    except requests.HTTPError as error:
        return f"the server answered {str(error).partition(' for url')[0]}"
    except requests.exceptions.ChunkedEncodingError:
        return "the connection was cut before the file was complete"
    except requests.RequestException as error:
        return f"the server could not be reached ({type(error).__name__})"
    except ValueError:
        return "the file does not match its SHA-256 checksum"
    return None


def _save_raw(sha256: str, timeout: float, url: str, target: str, store: object) -> None:
    """Save the bytes as they are sent.

    Some servers label a .gz file `Content-Encoding: gzip`, and a client that obeys unpacks it. A
    few do pack it again, against the request; only the checksum tells the two apart.
    """
    headers = {"Accept-Encoding": "identity"}
    with requests.get(url, headers=headers, timeout=timeout, stream=True) as response:
        response.raise_for_status()
        encoding = response.raw.headers.pop("Content-Encoding", None)  # or it would be undone
        body = response.content
    if encoding == "gzip" and hashlib.sha256(body).hexdigest() != sha256:
        with suppress(OSError, EOFError, zlib.error):  # damage is for the checksum to report
            body = gzip.decompress(body)
    Path(target).write_bytes(body)


def _copy(source: Path, archive: Path, sha256: str) -> None:
    if not source.is_file():
        raise MDAGError(
            f"{source} does not exist. data_dir must hold {source.name}, still compressed. "
            "Leave data_dir out to download it."
        )
    found = pooch.file_hash(str(source))
    if found != sha256:
        raise MDAGError(
            f"{source} does not match its checksum: its SHA-256 is {found}, not {sha256}. "
            "Get the file again, and do not unpack or re-save it."
        )
    with atomic_path(archive) as draft:
        shutil.copyfile(source, draft)
