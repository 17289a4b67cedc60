"""The Run screen on a real pty: its frame rate, cost, punctuality and bandwidth."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.common import header, row, scratch
from benchmarks.terminal import Terminal
from myodeck.console.tui.app import THEME

PROTOCOL = """\
method = "hudgins-lda"
motions = ["grasp", "open"]
repetitions = 1000
hold_s = 1
rest_s = 1
metronome_bpm = 60
"""
SIZE = (160, 48)


def background(colour: str | None) -> bytes:
    """What a terminal is sent for a background of this colour, such as #2fa84f."""
    red, green, blue = bytes.fromhex(str(colour).removeprefix("#"))
    return f"48;2;{red};{green};{blue}".encode()


# What only the drawing of each thing sends: the banner's two colours, and the beat's flash.
SIGNS = {
    "hold": (background(THEME.success),),
    "rest": (background(THEME.surface), "█".encode()),
    "beat": (b"[1;7;", "●".encode()),
}


class Watched:
    """A run with the console attached, and the CPU and memory of both processes."""

    def __init__(self, study: str, device: str, seconds: float, *flags: str) -> None:
        Path("protocol.toml").write_text(PROTOCOL)
        words = ["run", "protocol.toml", study, "--subject", "A", "--device", device, *flags]
        self.terminal = Terminal(*words, size=SIZE, COLORTERM="truecolor")
        while "samples" not in self.terminal.text:
            time.sleep(0.1)
        time.sleep(5)
        console = psutil.Process(self.terminal.process.pid)
        processes, self.began = (console, console.children()[0]), time.time()
        for process in processes:
            process.cpu_percent()
        self.memory_mb = []
        for _ in range(10):
            time.sleep(seconds / 10)
            self.memory_mb.append([process.memory_info().rss / 1e6 for process in processes])
        self.cpu, self.seconds = [p.cpu_percent() for p in processes], time.time() - self.began
        self.output = [(at, data) for at, data in self.terminal.output if at >= self.began]
        self.terminal.press("s")
        time.sleep(1)
        self.terminal.press("s")
        self.terminal.finish()
        lines = Path(study, "A", "1", "events.jsonl").read_text().splitlines()
        self.entries: list[dict[str, Any]] = list(map(json.loads, lines))

    @property
    def kb_per_s(self) -> float:
        return sum(len(data) for _, data in self.output) / self.seconds / 1000

    @property
    def frames_per_s(self) -> float:
        return b"".join(data for _, data in self.output).count(b" emg2 ") / self.seconds

    def delays_ms(self, kind: str, signs: tuple[bytes, ...], rate_hz: float) -> Any:
        """From each scheduled moment, by the sample clock, to the bytes that show it."""
        zero = min(
            e["host_s"] - e["sample"] / rate_hz for e in self.entries if e["type"] == "clock"
        )
        own = (e for e in self.entries if e.get("phase", e["type"]) == kind)
        due = np.array([zero + entry["sample"] / rate_hz for entry in own])
        shown = np.array([at for at, data in self.output if all(sign in data for sign in signs)])
        due = due[(due > self.began) & (due < shown[-1])]
        return 1000 * (shown[np.searchsorted(shown, due - 0.002)] - due)


def main(seconds: float) -> None:
    header("Measure", "Result", "Target")
    run = Watched("full", "sim?emg=16&rate=2000", seconds)
    row("Frames a second", f"{run.frames_per_s:.1f}", "20")
    row("The console's share of a core", f"{run.cpu[0]:.0f}%", "under 30%")
    row("The recorder's, simulator included", f"{run.cpu[1]:.0f}%", "")
    kinds = [("Motion cue", "hold", SIGNS["hold"]), ("Rest cue", "rest", SIGNS["rest"])]
    for name, kind, signs in (
        *kinds,
        ("Visible beat", "beat", SIGNS["beat"]),
        ("Bell", "beat", (b"\a",)),
    ):
        delays = run.delays_ms(kind, signs, 2000)
        drift = np.median(delays[-len(delays) // 10 :]) - np.median(delays[: len(delays) // 10])
        figures = f"{np.median(delays):.1f}, {np.percentile(delays, 99):.1f} and {drift:+.1f} ms"
        row(f"{name}: median, 99th percentile and drift", figures, "20 ms, no drift")
    row("Output", f"{run.kb_per_s:.0f} kB/s", "")
    slow = Watched("slow", "sim?emg=16&rate=2000", min(seconds, 60), "--low-bandwidth")
    row("Output with `--low-bandwidth`", f"{slow.kb_per_s:.1f} kB/s", "under 20 kB/s")


if __name__ == "__main__":
    with scratch():
        main(float(sys.argv[1]) if sys.argv[1:] else 600)
