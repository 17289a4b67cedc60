"""A myodeck command on a real pty, as a person's terminal would run it."""

import fcntl
import os
import select
import struct
import subprocess
import sys
import termios
import threading
import time
from collections.abc import Sequence


class Terminal:
    """`output` holds each read with the time at which it came."""

    def __init__(
        self, *words: object, size: tuple[int, int] = (80, 24), **environment: str
    ) -> None:
        self._master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        inherited = {
            k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES", "COLORTERM")
        }
        self.process = subprocess.Popen(
            self.command(words),
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=inherited | {"TERM": "xterm-256color", "SSH_CONNECTION": "pty"} | environment,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)
        os.set_blocking(self._master, False)
        self.output: list[tuple[float, bytes]] = []
        self._open = True
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def command(self, words: Sequence[object]) -> list[str]:
        return [sys.executable, "-P", "-m", "myodeck.console", *map(str, words)]

    def _read(self) -> None:
        while self._open:
            if select.select([self._master], [], [], 0.05)[0]:
                try:
                    self.output.append((time.time(), os.read(self._master, 1 << 16)))
                except BlockingIOError:
                    continue
                except OSError:
                    return

    @property
    def text(self) -> str:
        return b"".join(data for _, data in list(self.output)).decode(errors="replace")

    def press(self, keys: str) -> None:
        os.write(self._master, keys.encode())

    def freeze(self) -> None:
        """Stop reading, as a dead connection does."""
        self._open = False
        self._reader.join()

    def hang_up(self) -> int:
        self.freeze()
        os.close(self._master)
        return self.process.wait(60)

    def finish(self) -> int:
        self.process.wait(900)
        self._reader.join()
        return self.hang_up()
