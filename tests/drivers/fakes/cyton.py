"""An OpenBCI Cyton on a pty, for the real BrainFlow."""

import re

from tests.drivers.fakes.base import OnPty, counts


class Cyton(OnPty):
    """`settings` holds each channel's last command. Its accelerometer reads 0, 0.5 and 1 g."""

    def __init__(self):
        super().__init__(250)
        self.settings, self._unread = {}, b""

    def step(self):
        self._unread += self.receive()
        while match := re.match(rb"x[^X]*X|[^x]", self._unread):
            self._unread = self._unread[match.end() :]
            self._obey(match[0].decode())
        for index in self.clock.due():
            emg = b"".join(
                n.to_bytes(3, "big", signed=True) for n in counts([index], 8)[0].tolist()
            )
            acc = b"".join(n.to_bytes(2, "big") for n in (1, 4000, 8000))
            self.send(bytes([0xA0, index % 256]) + emg + acc + b"\xc0")

    def _obey(self, command):
        if command == "v":
            self.send(b"OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$")
        elif command == "d":
            self.send(b"updating channel settings to default$$$")
        elif command in "bs":
            self.clock.start() if command == "b" else self.clock.stop()
        elif len(command) == 9:
            self.settings[command[1]] = command
            self.send(f"Success: Channel set for {command[1]}$$$".encode())
        else:
            self.send(b"Failure: too few chars$$$")
