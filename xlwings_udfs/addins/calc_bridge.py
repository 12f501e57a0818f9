"""Stands between Calc's Basic and the Python that computes, so that a hang or a crash there costs one call.

It is copied into the user's profile beside its settings, and imports nothing of ours. Basic has no pipes, so
it connects on the loopback address, once, and proves itself with a secret from a file that only the user can
read. The bridge ends when LibreOffice does.

The format is that of UNO's data streams: big-endian, each value led by a byte for its kind. A request is a
name, the year of day 0, a count and that many values. A reply is its length and one value. A table is its
height, its width, the kinds of all its cells, and then their contents: each use of a stream is slow in Basic.
"""

import contextlib
import json
import os
import secrets
import socket
import struct
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any, BinaryIO

HERE = Path(__file__).parent
PREFIX = "#INPUT! "
BLANK, NUMBER, TEXT, TABLE = range(4)
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
SECONDS_TO_CONNECT = 30


class Worker:
    """Our Python, started on demand and replaced if it dies or hangs."""

    def __init__(self, command: list[str], patience: float) -> None:
        self.command, self.patience = command, patience
        self.process: Any = None

    def _start(self) -> None:
        self.process = subprocess.Popen(
            self.command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=HERE,
            creationflags=NO_WINDOW,
        )

    def ask(self, request: dict[str, Any]) -> Any:
        try:
            if self.process is None or self.process.poll() is not None:
                self._start()
        except OSError as error:
            return f"{PREFIX}Python did not start ({error.strerror}). Run scratch-models doctor."
        watchdog = threading.Timer(self.patience, self.process.kill)
        watchdog.start()
        try:
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
            self.process.stdin.flush()
            return json.loads(self.process.stdout.readline())
        except (OSError, ValueError):
            hung = watchdog.finished.wait(0.2)
            self.process.kill()
            with contextlib.suppress(OSError, ValueError):
                self.process.communicate()
            what = f"took over {self.patience:g} seconds and was stopped" if hung else "stopped"
            return (
                f"{PREFIX}Python {what}. Recalculate to try again; if that fails, run scratch-models doctor."
            )
        finally:
            watchdog.cancel()


def _take(stream: BinaryIO, layout: str) -> Any:
    return struct.unpack(f">{layout}", stream.read(struct.calcsize(f">{layout}")))[0]


def _take_text(stream: BinaryIO) -> str:
    size = _take(stream, "H")
    halves = stream.read(_take(stream, "i") if size == 0xFFFF else size).replace(b"\xc0\x80", b"\0")
    return (
        halves.decode("utf-8", "surrogatepass").encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    )


def _take_value(stream: BinaryIO, kind: int) -> Any:
    if kind == TABLE:
        rows, columns = _take(stream, "i"), _take(stream, "i")
        cells = [_take_value(stream, each) for each in _take(stream, f"{rows * columns}s")]
        return [cells[start : start + columns] for start in range(0, len(cells), columns)]
    return None if kind == BLANK else _take(stream, "d") if kind == NUMBER else _take_text(stream)


def _packed(value: Any) -> bytes:
    if isinstance(value, list):
        cells = [bytes([BLANK]) if cell == "" else _packed(cell) for row in value for cell in row]
        kinds, contents = bytes(cell[0] for cell in cells), b"".join(cell[1:] for cell in cells)
        return struct.pack(">bii", TABLE, len(value), len(value[0])) + kinds + contents
    if isinstance(value, str):
        halves = "".join(
            chr(unit) for (unit,) in struct.iter_unpack(">H", value[:10_000].encode("utf-16-be"))
        )
        text = halves.encode("utf-8", "surrogatepass")
        return struct.pack(">bH", TEXT, len(text)) + text
    return struct.pack(">bd", NUMBER, value)


def _take_request(stream: BinaryIO) -> dict[str, Any]:
    name, year = _take_text(stream), _take(stream, "i")
    arguments = [_take_value(stream, _take(stream, "b")) for _ in range(_take(stream, "i"))]
    return {"name": name, "arguments": arguments, "epoch": None if year < 1900 else [year, 1, 1]}


def serve() -> None:
    secret = secrets.token_hex(16)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        print(listener.getsockname()[1], secret, sep="\n", flush=True)
        listener.settimeout(SECONDS_TO_CONNECT)
        connection, _ = listener.accept()
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.settimeout(SECONDS_TO_CONNECT)
    with connection, connection.makefile("rb") as stream, contextlib.suppress(struct.error, OSError):
        if secrets.compare_digest(stream.read(2 + len(secret))[2:], secret.encode()):
            connection.settimeout(None)
            settings = json.loads((HERE / "bridge.json").read_bytes())
            worker = Worker(settings["command"], settings["timeout_seconds"])
            while True:
                reply = _packed(worker.ask(_take_request(stream)))
                connection.sendall(struct.pack(">i", len(reply)) + reply)


def start() -> None:
    """Leave a bridge running, and return once its address is on file. Basic waits for this."""
    bridge = subprocess.Popen(
        [sys.executable, "-E", "-P", __file__, "serve"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=HERE,
        creationflags=NO_WINDOW,
    )
    assert bridge.stdout
    with open(os.open(HERE / "address", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(bridge.stdout.readline() + bridge.stdout.readline())


if __name__ == "__main__":
    serve() if "serve" in sys.argv else start()
