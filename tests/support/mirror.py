"""A mirror on loopback that misbehaves to order.

To try lmbench against it, start it and set LMBENCH_MIRROR to the address that it prints:

    python tests/support/mirror.py FOLDER [--port N] [--script 503,cut,good]
"""

import argparse
import gzip
import re
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

FLAKY = ("503", "cut", "429:1", "reset", "labelled+cut", "no-range+cut", "labelled")
BEHAVIOURS = """\
Each request for a file takes the next step of the script, and the last step repeats.
A step is one of these, or several joined by +:

  good          the file, or the range that was asked for
  503, 429:7    that status, with a Retry-After if there is a colon
  reset         closes without an answer
  silent        never answers
  slow-headers  sends headers without end, a byte at a time
  to=BASE       redirects to another mirror
  cut           closes after a third of the file
  stall         falls silent after a third of the file
  trickle       sends the file a byte at a time
  no-range      ignores Range
  bad-range     sends the start of the file as if it were the range
  no-length     gives no Content-Length
  labelled      says Content-Encoding: gzip of the file as it is
  twice         really compresses it again
  wrong         changes a byte near its end
  endless       sends it again and again
  page          sends a web page instead
"""


class Request(NamedTuple):
    name: str
    start: int


class Mirror(ThreadingHTTPServer):
    """Serves `files`, which maps names to paths, for the length of a `with` block."""

    def __init__(self, files, script=FLAKY, port=0, is_quiet=True):
        super().__init__(("127.0.0.1", port), _Handler)
        self.files, self.script, self.is_quiet = files, script, is_quiet
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self.released = threading.Event()  # Ends every silence; a stalled file then goes on.

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.005], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.released.set()
        self.shutdown()
        self.server_close()

    def starts(self, name):
        """The byte that each request for a file asked to start from."""
        return [request.start for request in self.requests if request.name == name]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror, name = self.server, self.path.rpartition("/")[2]
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        start = int(asked[1]) if asked else 0
        step = mirror.script[min(len(mirror.starts(name)), len(mirror.script) - 1)]
        mirror.requests.append(Request(name, start))
        if not mirror.is_quiet:
            print(f"{name} from byte {start}: {step}", flush=True)
        with suppress(ConnectionError):
            self._answer(step, name, start)

    def _answer(self, step, name, start):
        if step[0].isdigit():
            status, _, wait = step.partition(":")
            self._head(int(status), {"Retry-After": wait} if wait else {})
        elif step.startswith("to="):
            self._head(302, {"Location": step.removeprefix("to=") + self.path})
        elif step == "silent":
            self.server.released.wait()
        elif step == "slow-headers":
            self._trickle(b"HTTP/1.0 200 OK\r\nX: " + b"x" * 60_000)
        elif name not in self.server.files:
            self._head(404, {})
        elif step != "reset":
            self._send_file(self.server.files[name].read_bytes(), set(step.split("+")), start)

    def _send_file(self, content, ways, start):
        if "wrong" in ways:
            content = content[:-9] + bytes([content[-9] ^ 1]) + content[-8:]
        if "twice" in ways:
            content = gzip.compress(content, 1, mtime=0)
        if "page" in ways:
            content = b"<html>Please log in.</html>"
        if ways & {"no-range", "page", "endless"}:
            start = 0
        if start >= len(content):
            self._head(416, {"Content-Range": f"bytes */{len(content)}"})
            return
        body = content[: len(content) - start] if "bad-range" in ways else content[start:]
        headers = {} if ways & {"no-length", "endless"} else {"Content-Length": len(body)}
        if start:
            headers["Content-Range"] = f"bytes {start}-{len(content) - 1}/{len(content)}"
        if ways & {"labelled", "twice"}:
            headers["Content-Encoding"] = "gzip"
        self._head(206 if start else 200, headers)
        self._send_body(body, ways, third=len(content) // 3 + 1)

    def _send_body(self, body, ways, third):
        if "trickle" in ways:
            self._trickle(body)
        elif "endless" in ways:
            for _ in range(1000):
                self.wfile.write(body)
        else:
            self.wfile.write(body[:third])
            if "stall" in ways:
                self.server.released.wait()
            if "cut" not in ways:
                self.wfile.write(body[third:])

    def _trickle(self, content):
        for at in range(len(content)):
            if self.server.released.wait(0.02):
                return
            self.wfile.write(content[at : at + 1])

    def _head(self, status, headers):
        self.send_response(status)
        for key, value in headers.items():
            self.send_header(key, str(value))
        self.end_headers()

    def log_message(self, *arguments):
        pass


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=BEHAVIOURS, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="holds the files, under their published names")
    parser.add_argument("--port", type=int, default=0)
    parser.add_argument("--script", default=",".join(FLAKY), help="default: %(default)s")
    options = parser.parse_args()
    files = {path.name: path for path in options.folder.iterdir() if path.is_file()}
    with Mirror(files, options.script.split(","), options.port, is_quiet=False) as mirror:
        print(f"LMBENCH_MIRROR={mirror.url}", flush=True)
        with suppress(KeyboardInterrupt):
            mirror.released.wait()


if __name__ == "__main__":
    main()
