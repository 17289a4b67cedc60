"""Many channels, long sessions, many subjects, and a long day of live recognition."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import MYODECK, header, myodeck, row, scratch
from benchmarks.console import Watched
from myodeck.core.study.session import Session

USUAL_SUBJECTS, USUAL_REPETITIONS, MOTIONS, TRIAL_SAMPLES = 6, 8, 11, 5000
TRIAL_WINDOWS = 96  # Of 250 ms, every 50 ms.


def wide(seconds: float) -> None:
    run = Watched("wide", "sim?emg=256&rate=4000", seconds)
    session = Session(Path("wide/A/1"))
    clock = [e["host_s"] - e["sample"] / 4000 for e in run.entries if e["type"] == "clock"]
    memory = np.array(run.memory_mb)
    print(
        f"256 channels at 4 kHz for {session.duration_s:.0f} s: {len(session.gaps)} gaps, at most "
        f"{1000 * np.ptp(clock):.0f} ms behind. Recorder {run.cpu[1]:.0f}% of a core, console "
        f"{run.cpu[0]:.0f}%. Memory from first to last tenth: recorder {memory[0, 1]:.0f} to "
        f"{memory[-1, 1]:.0f} MB, console {memory[0, 0]:.0f} to {memory[-1, 0]:.0f} MB.\n"
    )
    shutil.rmtree("wide")


def write_files(source: Path, subjects: int, repetitions: int) -> None:
    """Each file draws its own rows from its motion's, since `classify` would leave a copy out."""
    random = np.random.default_rng(0)
    source.mkdir()
    for motion in range(MOTIONS):
        samples = random.normal(size=(TRIAL_SAMPLES, 10)) * random.uniform(20, 200, 10)
        lines = np.array([",".join(map(str, sample)) for sample in samples.astype(int)], object)
        for subject, repetition in np.ndindex(subjects, repetitions):
            text = "\n".join(random.choice(lines, TRIAL_SAMPLES))
            (source / f"{subject}_{motion}_{repetition}.csv").write_text(text + "\n")


def cohort(subjects: int, length: int) -> None:
    """A usual session is like one of 3DC: 88 files of 5 s, with 10 channels at 1 kHz."""
    source, repetitions = Path("files"), USUAL_REPETITIONS * length
    write_files(source, subjects, repetitions)
    runs = [myodeck("import files study --rate 1000 --pattern {subject}_{motion}_{repetition}.csv")]
    for method in ("hudgins-lda", "auto"):
        runs.append(myodeck(f"classify study --split halves --json --method {method}"))
        if runs[-1].json["tested"] != subjects * MOTIONS * repetitions // 2 * TRIAL_WINDOWS:
            raise SystemExit(f"{method} left trials out, so its time is not that of the study.")
    row(subjects, f"{length}×", *(f"{run.seconds:.0f} s, {run.peak_mb:.0f} MB" for run in runs))
    shutil.rmtree(source)
    shutil.rmtree("study")


def long_day(hours: float) -> None:
    myodeck("run quick-test day --subject A --device sim --speed max")
    words = [
        "live",
        "day/A/1/model.myo",
        "--device",
        "sim",
        "--speed",
        "max",
        "--seconds",
        str(hours * 3600),
    ]
    sizes = []
    with subprocess.Popen(
        [*MYODECK, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as live:
        while live.poll() is None:
            sizes.append(psutil.Process(live.pid).memory_info().rss / 1e6)
            time.sleep(1)
    tenth = len(sizes) // 10
    print(
        f"\n`live` over {hours:g} simulated hours: "
        f"{sizes[tenth]:.1f} MB after a tenth, {sizes[-tenth]:.1f} MB after nine."
    )


if __name__ == "__main__":
    parts = sys.argv[1:] or ["wide", "cohort", "day"]
    with scratch():
        if "wide" in parts:
            wide(600)
        if "cohort" in parts:
            header("Subjects", "Session length", "`import`", "`hudgins-lda`", "`auto`")
            for more_subjects, longer in ((1, 1), (10, 1), (1, 10), (10, 10)):
                cohort(USUAL_SUBJECTS * more_subjects, longer)
        if "day" in parts:
            long_day(8)
