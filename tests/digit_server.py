"""A local stand-in for the downloads of digits, with made-up images in the real formats."""

import gzip
import hashlib
import io
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np

# One image of each digit, in a uniform grey that rises with the digit.
LINES = [" ".join(f"{value:.4f}" for value in [d, *np.full(256, d / 4.5 - 1)]) for d in range(10)]
ARCHIVE = gzip.compress((" \n".join(LINES) + " \n").encode(), mtime=0)
SHA256 = hashlib.sha256(ARCHIVE).hexdigest()


def cedar_archive(files):
    """The bytes of a zip archive of these texts, by name."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


def cedar_files(images):
    """The texts of a2digits.zip for `images` (10, count, 64). Two of each digit are for testing."""
    return {
        f"digit_{part}_{digit}.txt": "".join(",".join(map("{:.2f}".format, r)) + "\n" for r in rows)
        for digit in range(10)
        for part, rows in [("train", images[digit, :-2]), ("test", images[digit, -2:])]
    }


@contextmanager
def serve(*answers, file=ARCHIVE):
    """Answer requests in turn with "good", "corrupt", "cut", "silent" or "404"; the last repeats.

    "labelled" calls the file `Content-Encoding: gzip`, and "packed" really compresses it again.
    Yields the address, and the list of the paths asked for.
    """
    requests, closing = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = answers[min(len(requests), len(answers) - 1)]
            requests.append(self.path)
            if answer == "silent":
                closing.wait(5)
            elif answer == "404":
                self.send_error(404)
            else:
                bodies = {"corrupt": file[::-1], "packed": gzip.compress(file)}
                body = bodies.get(answer, file)
                self.send_response(200)
                self.send_header("Content-Length", str(len(body)))
                if answer in ("labelled", "packed"):
                    self.send_header("Content-Encoding", "gzip")
                self.end_headers()
                self.wfile.write(body[:20] if answer == "cut" else body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", requests
        finally:
            closing.set()
            server.shutdown()
