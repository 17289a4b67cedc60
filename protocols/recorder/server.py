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
from multiprocessing.connection import Listener, answer_challenge, deliver_challenge
from pathlib import Path
from typing import Any, get_args

from myodeck.protocols.engine.engine import Engine
from myodeck.protocols.engine.messages import Action, Command, Event
from myodeck.protocols.recorder.link import MOST_BYTES, UPDATE, Update, rendezvous

STATUS_EVERY_S = 0.05
UNWATCHED_S = 3.0
FIRST_VIEWER_S = 15.0
BACKLOG = 256
NOBODY = "Nobody was watching the cues."


class _Client:
    def __init__(self, connection: Any) -> None:
        self.connection = connection
        self.queue: deque[Update] = deque(maxlen=BACKLOG)
        self.wake = threading.Event()
        self.watched_at = -UNWATCHED_S
        self.gone = False

    def post(self, update: Update) -> None:
        self.queue.append(update)
        self.wake.set()


class Server:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._clients: list[_Client] = []
        self._senders: list[threading.Thread] = []
        self._closed = threading.Event()
        address, self._key_file = rendezvous(engine.stage.writer.folder)
        if sys.platform != "win32":  # This process holds the lock, so any socket is a dead one's.
            Path(address).unlink(missing_ok=True)
        self._key = secrets.token_bytes(32)
        self._key_file.write_bytes(self._key)
        self._listener = Listener(address, backlog=8)
        engine.stage.listeners.append(self._publish)
        threading.Thread(target=self._accept, daemon=True).start()

    def _update(self, event: Event | None = None, taken: str | None = None) -> Update:
        return Update(replace(self._engine.stage.status), event, taken)

    def _publish(self, event: Event) -> None:
        for client in self._clients:
            client.post(self._update(event))

    def _accept(self) -> None:
        with suppress(OSError, AttributeError):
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
                if client.connection.poll(0.1):
                    self._hear(client, json.loads(client.connection.recv_bytes(MOST_BYTES)))
        client.gone = True
        self._clients = [other for other in self._clients if other is not client]
        if sender.is_alive():
            sender.join(1.0)
        client.connection.close()

    def _hear(self, client: _Client, message: dict[str, Any]) -> None:
        action = message["action"]
        if action == "watching":
            client.watched_at = time.monotonic()
        elif action == "leave":
            client.gone = True
        elif action in get_args(Action):
            command = Command(action, str(message.get("text", ""))[:10_000])
            self._engine.send(command)
            command.taken.wait(10.0)
            client.post(self._update(taken=action))

    def _send(self, client: _Client) -> None:
        with suppress(OSError):
            while not client.gone:
                last = self._closed.is_set()
                client.wake.clear()
                for update in [client.queue.popleft() for _ in range(len(client.queue))] or [
                    self._update()
                ]:
                    client.connection.send_bytes(UPDATE.dump_json(update))
                if last:
                    break
                client.wake.wait(STATUS_EVERY_S)
        client.gone = True

    @property
    def watched(self) -> bool:
        return any(time.monotonic() - c.watched_at < UNWATCHED_S for c in self._clients)

    def need_viewers(self, abandon_s: float) -> None:
        """Wait for the first. Then pause when none watches, and stop after so long alone."""
        deadline = time.monotonic() + FIRST_VIEWER_S
        while not self.watched and time.monotonic() < deadline:
            time.sleep(0.01)
        threading.Thread(target=self._watch, args=(abandon_s,), daemon=True).start()

    def _watch(self, abandon_s: float) -> None:
        seen, status, paused = time.monotonic(), self._engine.stage.status, False
        while not self._closed.wait(0.1):
            if self.watched:
                seen, paused = time.monotonic(), False
            elif status.protocol and not paused:
                paused = True  # Once only, so that a script can still say continue.
                self._engine.send(Command("pause", NOBODY))
            elif status.state == "running" and status.protocol:
                seen = time.monotonic()
            elif time.monotonic() - seen > abandon_s:
                self._engine.send(Command("stop", f"Nobody attached for {abandon_s:g} s."))

    def close(self) -> None:
        self._closed.set()
        for client in self._clients:
            client.wake.set()
        for sender in self._senders:
            sender.join(0.5)
        self._listener.close()
        self._key_file.unlink(missing_ok=True)
