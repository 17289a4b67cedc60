"""The recorder's end of the local channel. A slow or frozen client delays nothing."""

import json
import secrets
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Listener, answer_challenge, deliver_challenge
from pathlib import Path
from typing import Any, get_args

from myodeck.protocols.engine.engine import Engine
from myodeck.protocols.engine.messages import Action, Command, Event
from myodeck.protocols.recorder.link import MOST_BYTES, UPDATE, Update, rendezvous

STATUS_EVERY_S = 0.05  # Twenty a second make the countdown and the effort bar look smooth.
UNWATCHED_S = 3.0  # Longer than a hiccup over SSH, and no more than one trial goes by unseen.
FIRST_VIEWER_S = 15.0  # Time for the console to open on a slow machine.
QUEUED_UPDATES = 256  # A frozen client loses the oldest. Each holds the whole status anyway.
LOOK_EVERY_S = 0.1  # How soon a thread notices that a client or the recorder has gone.
FIRST_VIEWER_LOOK_S = 0.01
TAKEN_WITHIN_S = 10.0  # The engine hears commands many times a second, unless the disk stalls.
LAST_WORDS_S = 0.5  # For a client to be sent what is left. A frozen one must not hold the end up.
MOST_NOTE_CHARACTERS = 10_000  # Several pages, and still a journal line that any reader can hold.
WAITING_CLIENTS = 8  # That may be connecting at the same moment.
KEY_BYTES = 32
NOBODY = "Nobody was watching the cues."


class _Client:
    """One console or script. `watched_at` is when it last said that someone sees the cues."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection
        self.queue: deque[Update] = deque(maxlen=QUEUED_UPDATES)
        self.wake = threading.Event()
        self.watched_at = -UNWATCHED_S
        self.gone = False

    def post(self, update: Update) -> None:
        self.queue.append(update)
        self.wake.set()


class Server:
    """Each client has a thread that hears it and one that sends to it."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # Replaced, never changed in place, since the engine's thread goes through it.
        self._clients: list[_Client] = []
        self._senders: list[threading.Thread] = []
        self._closed = threading.Event()
        address, self._key_file = rendezvous(engine.stage.writer.folder)
        if sys.platform != "win32":  # This process holds the lock, so any socket is a dead one's.
            Path(address).unlink(missing_ok=True)
        self._key = secrets.token_bytes(KEY_BYTES)
        self._key_file.write_bytes(self._key)
        self._listener = Listener(address, backlog=WAITING_CLIENTS)
        engine.stage.listeners.append(self._publish)
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def _update(self, event: Event | None = None, taken: str | None = None) -> Update:
        return Update(replace(self._engine.stage.status), event, taken)

    def _publish(self, event: Event) -> None:
        for client in self._clients:
            client.post(self._update(event))

    def _accept(self) -> None:
        with suppress(OSError, AttributeError):  # Either is how a closed listener says so.
            while not self._closed.is_set():
                client = _Client(self._listener.accept())
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: _Client) -> None:
        sender = threading.Thread(target=self._send, args=(client,), daemon=True)
        with suppress(OSError, EOFError, AuthenticationError, ValueError, LookupError, TypeError):
            deliver_challenge(client.connection, self._key)
            answer_challenge(client.connection, self._key)
            self._clients = [*self._clients, client]
            self._senders.append(sender)
            sender.start()
            while not client.gone:
                if client.connection.poll(LOOK_EVERY_S):
                    self._hear(client, json.loads(client.connection.recv_bytes(MOST_BYTES)))
        client.gone = True
        self._clients = [other for other in self._clients if other is not client]
        if sender.is_alive():
            sender.join(LAST_WORDS_S)
        client.connection.close()

    def _hear(self, client: _Client, message: dict[str, Any]) -> None:
        action = message["action"]
        if action == "watching":
            client.watched_at = time.monotonic()
        elif action == "leave":
            client.gone = True
        elif action in get_args(Action):
            command = Command(action, str(message.get("text", ""))[:MOST_NOTE_CHARACTERS])
            self._engine.send(command)
            command.taken.wait(TAKEN_WITHIN_S)
            client.post(self._update(taken=action))

    def _send(self, client: _Client) -> None:
        with suppress(OSError):
            while not client.gone:
                is_last_round = self._closed.is_set()
                client.wake.clear()
                queued = [client.queue.popleft() for _ in range(len(client.queue))]
                for update in queued or [self._update()]:
                    client.connection.send_bytes(UPDATE.dump_json(update))
                if is_last_round:
                    break
                client.wake.wait(STATUS_EVERY_S)
        client.gone = True

    @property
    def watched(self) -> bool:
        now = time.monotonic()
        return any(now - client.watched_at < UNWATCHED_S for client in self._clients)

    def need_viewers(self, abandon_s: float) -> None:
        """Wait for the first. Then pause when none watches, and stop after so long alone."""
        deadline = time.monotonic() + FIRST_VIEWER_S
        while not self.watched and time.monotonic() < deadline:
            time.sleep(FIRST_VIEWER_LOOK_S)
        threading.Thread(target=self._watch, args=(abandon_s,), daemon=True).start()

    def _watch(self, abandon_s: float) -> None:
        status = self._engine.stage.status
        has_cues = bool(status.protocol)
        last_attended = time.monotonic()
        pause_sent = False
        while not self._closed.wait(LOOK_EVERY_S):
            if self.watched:
                last_attended = time.monotonic()
                pause_sent = False
            elif has_cues and not pause_sent:
                pause_sent = True  # Once only, so that a script can still say continue.
                self._engine.send(Command("pause", NOBODY))
            elif has_cues and status.state == "running":  # A script has said so.
                last_attended = time.monotonic()
            elif time.monotonic() - last_attended > abandon_s:
                self._engine.send(Command("stop", f"Nobody attached for {abandon_s:g} s."))

    def _end_accepting(self) -> None:
        """Closing a listener does not wake the thread that waits on it. A last caller does."""
        with suppress(OSError), Client(self._listener.address):
            self._acceptor.join(LAST_WORDS_S)

    def close(self) -> None:
        self._closed.set()
        for client in self._clients:
            client.wake.set()
        for sender in self._senders:
            sender.join(LAST_WORDS_S)
        self._end_accepting()
        self._listener.close()
        self._key_file.unlink(missing_ok=True)
