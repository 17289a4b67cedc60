import shutil
import subprocess
from pathlib import Path

import pytest

from myodeck.devices.drivers.serial.frames import FrameParser, counters_framed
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


WIRELESS = SKETCH.parents[1] / "myodeck_wireless" / "myodeck_wireless.ino"
# What the sketch uses of the ESP32's libraries. Each packet is written out after its way's letter.
HOST_ESP32 = """
#pragma once
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <deque>
#include <string>
uint32_t now = 0;
uint32_t micros() { return now; }
int analogRead(int pin) { return pin + now / 1000; }
struct Queue { size_t most, size; std::deque<std::string> items; };
typedef Queue *QueueHandle_t;
const int portMAX_DELAY = -1;
Queue *xQueueCreate(size_t most, size_t size) { return new Queue{most, size, {}}; }
void xQueueSend(Queue *queue, const void *item, int) {
  if (queue->items.size() < queue->most) queue->items.emplace_back((const char *)item, queue->size);
}
void xQueueReceive(Queue *queue, void *item, int) {
  memcpy(item, queue->items.front().data(), queue->size);
  queue->items.pop_front();
}
void xTaskCreatePinnedToCore(void (*)(void *), const char *, int, void *, int, void *, int) {}
struct { void softAP(const char *, const char *) {} } WiFi;
struct WiFiClient {
  bool there = false;
  operator bool() { return there; }
  bool connected() { return there; }
  void stop() { there = false; }
  void setNoDelay(bool) {}
  void write(const uint8_t *bytes, size_t count) { putchar('T'); fwrite(bytes, 1, count, stdout); }
};
struct WiFiServer {
  int calls = 0;
  WiFiServer(int) {}
  void begin() {}
  WiFiClient accept() { WiFiClient caller; caller.there = !calls++; return caller; }
};
struct WiFiUDP {
  void beginPacket(const char *, int) { putchar('U'); }
  void write(const uint8_t *bytes, size_t count) { fwrite(bytes, 1, count, stdout); }
  void endPacket() {}
};
"""
# The radio is busy for the first 1.1 s, which is 100 samples more than the queue holds.
HOST_RADIO = """
#include "sketch.ino"
int main() {
  for (setup(); now < 1200000; now += 100) {
    while (now >= 1100000 && frames->items.size() >= FRAMES_PER_PACKET) sendPacket();
    loop();
  }
}
"""


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
@pytest.mark.parametrize(("udp_to", "way"), [("", b"T"), ("127.0.0.1", b"U")])
def test_the_wireless_sketch_sends_whole_frames_and_counts_what_it_drops(tmp_path, udp_to, way):
    sketch = WIRELESS.read_text().replace('PASSWORD[] = ""', 'PASSWORD[] = "12345678"')
    sketch = sketch.replace('UDP_TO[] = ""', f'UDP_TO[] = "{udp_to}"')
    files = {"sketch.ino": sketch, "WiFi.h": HOST_ESP32, "WiFiUdp.h": "", "board.cpp": HOST_RADIO}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    strict = ["-Wall", "-Wextra", "-Werror"]
    run("g++", *strict, "-I.", f"-I{WIRELESS.parent}", "board.cpp", "-o", "board", cwd=tmp_path)
    sent, parser, size = run(tmp_path / "board"), FrameParser(3), 1 + 20 * 19
    for start in range(0, len(sent), size):
        assert sent[start : start + 1] == way and counters_framed(sent[start + 1 : start + size])
        parser.feed(sent[start + 1 : start + size])
    chunks = drain(parser.queue)
    assert rows(chunks) == [[36 + n, 39 + n, 34 + n] for n in [*range(1000), *range(1100, 1200)]]
    assert losses(chunks) == {1000: 100}


def test_both_sketches_have_one_encoder():
    """The Arduino IDE builds only what lies in a sketch's own folder."""
    assert WIRELESS.with_name("frame.h").read_text() == SKETCH.with_name("frame.h").read_text()
