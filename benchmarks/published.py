"""The published methods on the simulator and on real data, and `check`'s false alarms."""

from collections import Counter

import numpy as np

from benchmarks.common import header, imported, myodeck, row, scratch
from myodeck.core import api
from myodeck.core.measures.quality import judge
from myodeck.core.signals import Stream

PROTOCOLS = ("piezo-film", "piezo-film-six", "fmg-leg", "aln-strain", "finger-tap", "limb-position")
EMG_SETS = (
    "3dc",
    "contraction-force",
    "electrode-shift",
    "minimal-training",
    "discrete-positions",
    "emg-acc-letters",
    "envelope",
    "ninapro-db1",
)
# Each analysis, after the data set that it runs on.
COMMANDS = (
    ("contraction-force", "ec {} --baseline 50P"),
    ("positions", "ec {} --baseline 1"),
    ("envelope", "ec {}"),
    ("fmg-grips", "ec {}"),
    ("wrist-accelerometer", "ec {}"),
    ("wrist-accelerometer", "classify {} --method finger-tap --set cut.length_ms=1500 --brief"),
    ("fmg-grips", "classify {} --method fmg-leg --brief"),
    ("emg-acc-letters", "classify {} --method hudgins-lda --split halves --brief"),
    (
        "emg-acc-letters",
        "classify {} --method limb-position --set 'features={{acc=[\"mean\"]}}' --brief",
    ),
    ("emg-acc-letters", "classify {} --method limb-position --brief"),
    ("emg-acc-letters", "select {} --method limb-position"),
    ("positions", "positions {}"),
    ("positions", "positions {} --method discrete"),
    ("contraction-force", "calibrate {} --from condition=MVC --subject 1"),
    ("emg-fmg-continuous", "classify {} --method discrete --split sessions --brief"),
)


def simulated() -> None:
    header("Protocol", "Trials", "Run and analysed in")
    for name in PROTOCOLS:
        ran = myodeck(f"run {name} {name} --subject A --device sim --speed max --seed 1")
        row(
            f"`{name}`",
            len(myodeck(f"trials {name} --json").json["trials"]),
            f"{ran.seconds:.1f} s",
        )


def efforts() -> None:
    """The cued share of MVC against the measured one, on each motion's strongest channel."""
    study = api.open_study(imported("contraction-force"))
    for condition in ("20P", "50P", "80P"):
        shares = []
        for session in study.sessions:
            maxima = np.array([c.maximum for c in session.calibration.channels])
            trials = api.trial_arrays(
                study, [f"subject={session.subject}", f"condition={condition}", "motion=2-7"]
            )
            shares += [(trial.samples.std(axis=0) / maxima).max() for trial in trials]
        print(f"contraction-force at {condition}: median {np.median(shares):.0%} of MVC")


def false_alarms() -> None:
    header("Set", "Channels × trials", "Failed", "Of those, at rest", "Faults")
    for name in EMG_SETS:
        judged, at_rest, faults = 0, 0, Counter[str]()
        for session in api.open_study(imported(name)).sessions:
            stream = Stream("", session.rate_hz, session.channels)
            for trial in session.trials:
                samples = session.read(
                    trial.start, min(trial.stop, trial.start + round(3 * stream.rate_hz))
                )
                verdicts = [v for v in judge(samples, stream) if v.kind == "emg"]
                failed = [
                    next(f.name for f in v.faults if f.level == "fail")
                    for v in verdicts
                    if v.level == "fail"
                ]
                judged, at_rest = (
                    judged + len(verdicts),
                    at_rest + len(failed) * (trial.motion == session.rest),
                )
                faults.update(failed)
        counts = ", ".join(f"{fault} {count}" for fault, count in faults.most_common())
        row(
            name,
            f"{judged:,}",
            f"{faults.total()} ({faults.total() / judged:.2%})",
            at_rest,
            counts,
        )


if __name__ == "__main__":
    with scratch():
        simulated()
        for data, command in COMMANDS:
            line = command.format(imported(data))
            print(f"\n$ myodeck {line}\n{myodeck(line).out}")
        efforts()
        false_alarms()
