"""The local channel to a recorder: JSON messages, open to this user alone."""

import hashlib
import json
import os
import stat
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client
from pathlib import Path
from typing import Any, Protocol

from pydantic import TypeAdapter

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.shell import command_line
from myodeck.core.study import lock
from myodeck.core.study.session import Session
from myodeck.core.study.study import session_folders
from myodeck.protocols.engine.messages import Action, Event, RunStatus

MOST_BYTES = 1 << 22  # In one message. The largest is the calibration of 1,024 channels.
# A recorder takes the session's lock a moment before it listens.
CONNECT_TRIES = 20
CONNECT_RETRY_S = 0.1
WATCHING_EVERY_S = 0.5  # Several can be late before the recorder takes the viewer to be gone.
NAME_DIGITS = 24  # Of the session's hash. A socket's whole path must stay under 104 bytes.


class Connection(Protocol):
    """What a socket and a Windows pipe have in common."""

    def send_bytes(self, buf: bytes, /) -> None: ...
    def recv_bytes(self, maxlength: int | None = None) -> bytes: ...
    def poll(self, timeout: float | None = 0.0) -> bool: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Update:
    """The status now, with the event that changed it or the command that was taken."""

    status: RunStatus
    event: Event | None = None
    taken: str | None = None


UPDATE = TypeAdapter(Update)


def private_folder() -> Path:
    """Under /tmp, since the per-login folders go away when an SSH session ends."""
    if sys.platform == "win32":
        folder = Path(tempfile.gettempdir(), "myodeck")
        folder.mkdir(exist_ok=True)
    else:
        folder = Path(f"/tmp/myodeck-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        facts = folder.lstat()
        is_own_folder = stat.S_ISDIR(facts.st_mode) and facts.st_uid == os.getuid()
        if not is_own_folder or facts.st_mode & (stat.S_IRWXG | stat.S_IRWXO):
            raise MyodeckError(f"{folder} is open to other users.", "Remove it, and try again.")
    return folder


def rendezvous(session: Path) -> tuple[str, Path]:
    """A session's socket or pipe, and the file that holds its key."""
    name = hashlib.sha256(os.fsencode(session.resolve())).hexdigest()[:NAME_DIGITS]
    folder = private_folder()
    address = rf"\\.\pipe\myodeck-{name}" if sys.platform == "win32" else str(folder / name)
    return address, folder / f"{name}.key"


def find_recorder(root: Path, subject: str | None = None) -> Path:
    """The session that is being recorded in a study."""
    recording = [folder for folder in session_folders(root) if lock.is_held(folder)]
    subjects = {folder: Session(folder).subject for folder in recording}
    found = {folder: name for folder, name in subjects.items() if subject in (None, name)}
    if not found:
        advice = f"`{command_line('resume', root)}` goes on with an unfinished session."
        raise MyodeckError(f"Nothing is being recorded in {root}.", advice)
    if len(found) > 1:
        title = f"Several subjects are being recorded: {listing(found.values())}."
        raise MyodeckError(title, "Name one with --subject.")
    return next(iter(found))


class Link:
    """A client's end. One thread may read updates while another sends."""

    def __init__(self, session: Path) -> None:
        self.session = session
        self._sending = threading.Lock()
        address, key = rendezvous(session)
        for _ in range(CONNECT_TRIES):
            with suppress(OSError, EOFError, AuthenticationError):
                self._connection: Connection = Client(address, authkey=key.read_bytes())
                return
            time.sleep(CONNECT_RETRY_S)
        advice = "It may have just ended, belong to another user, or run on another machine."
        raise MyodeckError(f"Cannot reach the recorder of {session}.", advice)

    def _send(self, message: dict[str, Any]) -> None:
        with self._sending, suppress(OSError):
            self._connection.send_bytes(json.dumps(message).encode())

    def command(self, action: Action, text: str = "") -> None:
        self._send({"action": action, "text": text})

    def watching(self) -> None:
        """Say that someone can see the cues. The recorder pauses when this stops coming."""
        self._send({"action": "watching"})

    def updates(self) -> Iterator[Update]:
        """Until the recorder ends, or this link is closed."""
        with suppress(OSError, EOFError, TypeError):
            while True:
                yield UPDATE.validate_json(self._connection.recv_bytes(MOST_BYTES))

    def leave(self) -> None:
        """Ask the recorder to hang up, which ends `updates` in its own thread."""
        self._send({"action": "leave"})

    def close(self) -> None:
        with self._sending:
            self._connection.close()


def ask(session: Path, action: Action | None, text: str = "") -> RunStatus:
    """The recorder's status, once it has acted on the command, if any."""
    status = None
    with closing(Link(session)) as link:
        if action:
            link.command(action, text)
        for update in link.updates():
            status = update.status
            # After a stop, read on until the recorder ends, so that the status is its last.
            if action is None or (update.taken and action != "stop"):
                break
    if status is None:
        raise MyodeckError(f"The recorder of {session} has just ended.", "See `myodeck sessions`.")
    return status
