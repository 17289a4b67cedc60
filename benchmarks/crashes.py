"""Kill `run` at random moments and resume it. No study may lose or gain a trial."""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from myodeck.core.study.study import Study
from myodeck.protocols.plan import expand
from myodeck.protocols.protocol import load_protocol
from myodeck.protocols.steps.trial import TrialStep

PROTOCOL = """\
method = "hudgins-lda"
motions = ["grasp", "open"]
conditions = ["down", "up"]
repetitions = 4
hold_s = 1
rest_s = 1
break_s = 1
order = "random"
calibration = { efforts = 1, baseline_s = 1, hold_s = 1, rest_s = 1 }
"""


def one_study(folder: Path, chance: random.Random, most_kills: int) -> int:
    """Record a study to its end, check it, and say how many kills it took."""
    protocol, root, seed = folder / "protocol.toml", folder / "study", chance.randrange(1000)
    protocol.write_text(PROTOCOL)
    first = ["run", protocol, root, "--subject", "A", "--device", "sim", "--seed", seed]
    kills, acknowledged = 0, set()
    while not any(session.complete for session in Study(root).sessions):
        words = ["resume", root] if Study(root).sessions else first
        command = [sys.executable, "-m", "myodeck.console", *map(str, words), "--json"]
        with subprocess.Popen([*command, "--speed", "40"], stdout=subprocess.PIPE) as process:
            # Most kills fall in the recording, and some while it is being set up.
            head = process.stdout.readline() if process.stdout and chance.random() < 0.85 else b""
            if kills < most_kills:
                time.sleep(chance.uniform(0, 0.5 if head else 1.5))
                process.kill()
            lines = (head + process.stdout.read()).split(b"\n")[:-1] if process.stdout else []
        events = [json.loads(line) for line in lines]
        acknowledged |= {event["trial"] for event in events if event["event"] == "trial"}
        kills += not any(event["event"] == "end" for event in events)
    (session,) = Study(root).sessions
    plan = [s for s in expand(load_protocol(str(protocol))[0], seed) if isinstance(s, TrialStep)]
    planned = [(s.condition.name, s.motion, str(s.repetition), "ok") for s in plan]
    stored = [(t.condition, t.motion, t.repetition, t.status) for t in session.trials]
    whole = all(len(session.unbroken(t.start, t.stop)) == 1 for t in session.trials)
    if stored != planned or acknowledged - {t.number for t in session.trials} or not whole:
        raise SystemExit(f"FAILED with seed {seed}: {Counter(stored) - Counter(planned)}")
    return kills


def survive(kills: int, seed: int = 0) -> tuple[int, int]:
    """The kills that were made, and the studies that came through them."""
    chance, made, studies = random.Random(seed), 0, 0
    while made < kills:
        with tempfile.TemporaryDirectory() as folder:
            made, studies = made + one_study(Path(folder), chance, kills - made), studies + 1
    return made, studies


if __name__ == "__main__":
    print("{} kills over {} studies: each has exactly its planned trials.".format(*survive(200)))
