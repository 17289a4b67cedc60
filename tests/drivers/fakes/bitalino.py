"""A BITalino on a pty."""

from tests.drivers.fakes.base import OnPty, counts


def crc(data):
    """Bit by bit, as a shift register does it."""
    register = 0
    for bit in "".join(f"{byte:08b}" for byte in data):
        register = register << 1 | int(bit)
        register ^= 0b10011 * (register >> 4)
    return register


def frame(counter, values):
    widths = (10, 10, 10, 10, 6, 6)
    bits = f"{counter % 16:04b}" + "0000" + "1100"
    bits += "".join(f"{value:0{width}b}" for value, width in zip(values, widths, strict=False))
    size = (3, 4, 6, 7, 8, 8)[len(values) - 1]
    data = bytearray(int(bits.ljust(8 * size, "0"), 2).to_bytes(size, "little"))
    data[-1] |= crc(data)
    return bytes(data)


def made_up(index, channels):
    values = (counts([index], channels)[0] + 512).tolist()
    return values[:4] + [value >> 4 for value in values[4:]]


class Bitalino(OnPty):
    """`values(index, channels)` gives a sample's counts."""

    def __init__(self, link=None, values=made_up):
        super().__init__(1000, link)
        self._values, self.inputs = values, []

    def attach(self):
        super().attach()
        self.uri, self.inputs = f"bitalino:{self.port}", []

    def step(self):
        for command in self.receive():
            self._obey(command)
        due, channels = self.clock.due(), len(self.inputs)
        self.send(b"".join(frame(index, self._values(index, channels)) for index in due))

    def _obey(self, command):
        if command == 0:
            self.inputs = []
            self.clock.stop()
        elif self.inputs:
            return  # While it samples, it heeds nothing but a stop.
        elif command == 7:
            self.send(b"BITalino_v5.1\n")
        elif command & 0x3F == 3:
            self.clock.rate_hz = 10 ** (command >> 6)
        elif command & 3 == 1:
            self.inputs = [number for number in range(1, 7) if command >> (number + 1) & 1]
            self.clock.start()
