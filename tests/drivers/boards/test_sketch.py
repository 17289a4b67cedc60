import shutil
import subprocess
from pathlib import Path

import pytest

from myodeck.devices.drivers.serial.frames import FrameParser
from tests.drivers.reading import drain, losses, rows

SKETCH = Path(__file__).parents[3] / "firmware/myodeck_frames/myodeck_frames.ino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ARDUINO / "cores/arduino"
CORE_SOURCES = (
    "main.cpp wiring.c wiring_analog.c hooks.c HardwareSerial.cpp HardwareSerial0.cpp "
    "Print.cpp abi.cpp"
)
UNO = (
    "-mmcu=atmega328p -DF_CPU=16000000L -DARDUINO=10807 -DARDUINO_ARCH_AVR -Os "
    "-DDECIMAL_DIG=__DECIMAL_DIG__ -ffunction-sections -fdata-sections -Wl,--gc-sections"
)

# A board whose clock is about to wrap, and which stalls for 3.5 ms after its tenth frame.
HOST_BOARD = """
#include <stdint.h>
#include <stdio.h>
enum { A0, A1, A2 };
uint32_t now = 0xFFFFF000;
int sent = 0;
uint32_t micros() { return now; }
int analogRead(int pin) { return (pin - 1) * 300 * sent; }
struct {
  void begin(long) {}
  void write(const uint8_t *bytes, size_t count) {
    fwrite(bytes, 1, count, stdout);
    if (++sent == 10) now += 3500;
  }
} Serial;
#include "myodeck_frames.ino"
int main() { for (setup(); sent < 100; now += 4) loop(); }
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, check=False, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


@pytest.mark.skipif(
    not (shutil.which("avr-gcc") and CORE.is_dir()),
    reason="needs the Debian packages gcc-avr, avr-libc and arduino-core-avr",
)
def test_the_sketch_builds_for_an_uno_without_warnings(tmp_path):
    gcc = ["avr-gcc", *UNO.split(), f"-I{CORE}", f"-I{ARDUINO}/variants/standard"]
    strict = ["-std=gnu++11", "-Wall", "-Wextra", "-Werror", "-include", "Arduino.h"]
    run(*gcc, *strict, "-x", "c++", "-c", SKETCH, "-o", "sketch.o", cwd=tmp_path)
    sources = [CORE / name for name in CORE_SOURCES.split()]
    run(*gcc, "-std=gnu++11", "sketch.o", *sources, "-o", "sketch.elf", cwd=tmp_path)


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_parser_reads_what_the_sketch_sends_and_sees_it_fall_behind(tmp_path):
    (tmp_path / "board.cpp").write_text(HOST_BOARD)
    run("g++", f"-I{SKETCH.parent}", "board.cpp", "-o", "board", cwd=tmp_path)
    parser = FrameParser(3)
    parser.feed(run(tmp_path / "board"))
    chunks = drain(parser.queue)
    assert rows(chunks) == [[-300 * n, 0, 300 * n] for n in range(100)]
    assert losses(chunks) == {10: 2}
