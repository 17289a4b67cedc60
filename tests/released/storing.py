"""Run by a released myodeck, in an empty folder: stores what users do, and what it then says."""

import contextlib
import io
import json
import shlex
from pathlib import Path

from myodeck.console.main import run
from myodeck.core import api

PROTOCOL = """\
method = "fmg-leg"
motions = ["grasp", "open", "rest"]
conditions = ["down", {name = "up", posture_degrees = 90}]
repetitions = 4
hold_s = 1.2
rest_s = 0.6
break_s = 1
rate_hz = 250
sensors = [
    {kind = "emg", count = 4}, {kind = "acc", count = 1}, {kind = "piezo", count = 2},
]
calibration = {efforts = 1, hold_s = 1, rest_s = 1}
"""
SMALL = "--set classifier.rows=300 --set classifier.centres=60"
MODELS = {
    "lda": "simple-lda --set classifier.shrinkage=0.1 --set classifier.k=3",
    "qda": "hudgins-lda --set classifier.type=qda",
    "knn": "hudgins-lda --set classifier.type=knn --set classifier.k=3 --vote 3",
    "svm": "hudgins-lda --set classifier.type=svm --set classifier.c=4 --consecutive-ms 100",
    "forest": "limb-position --set classifier.type=forest --set classifier.trees=10",
    "mlp": "hudgins-lda --set classifier.type=mlp --set classifier.layers=[6] --min-confidence 0.9",
    "llgmn": "aln-strain --set decision.gate=0.01",
    "template": "finger-tap --set split.train_repetitions=2",
    "vote": "fmg-leg",
    "kernel": f"auto {SMALL}",
    "robust": f"robust {SMALL}",
    "views": f"discrete {SMALL}",
}
METHOD_FLAGS = {
    "auto": SMALL,
    "robust": f"{SMALL} --train repetition=1-2 --realign repetition=3 --test repetition=4",
    "discrete": SMALL,
    "aln-strain": "--set decision.gate=0.01 --split halves",
    "finger-tap": "--set split.train_repetitions=2",
    "limb-position-five": """--set 'motions=["grasp", "rest"]'""",
}


def command(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert run(shlex.split(line)) == 0, line
    return out.getvalue()


def decisions(model_path):
    """On a subject whom the model has not met, so that many decisions are close ones."""
    decider = api.Decider(api.load_model(model_path), effort=True)
    (session,) = api.open_study("study").sessions_of("B")
    found = [*decider.push(session.read(session.trials[1].start, 6000)), *decider.finish()]
    return [[d.sample, d.motion, d.confidence, d.effort] for d in found]


def scores(name):
    """Across subjects where the method leaves the split open, for the same reason."""
    flags = METHOD_FLAGS.get(name, "")
    if not any(word in flags for word in ("--train", "split")):
        flags += " --train subject=A --test subject=B"
    return json.loads(command(f"classify study --method copy-{name}.toml --json {flags}"))


def main():
    Path("protocol.toml").write_text(PROTOCOL)
    for subject in "AB":
        command(f"run protocol.toml study --subject {subject} --device sim --speed max --seed 1")
    cards = {}
    for name, method in MODELS.items():
        line = f"train study --subject A --out {name}.myo --json --method {method}"
        cards[name] = json.loads(command(line))
    model = api.load_model("kernel.myo")
    (session,) = api.open_study("study").sessions_of("B")
    rows = api.Decider(model).push(session.read(0, session.samples[0])).frames.values
    api.save_model(model.realigned(rows)[0], "realigned.myo")
    methods = json.loads(command("methods --json"))["methods"]
    for method in methods:
        command(f"methods new copy-{method['name']}.toml --from {method['name']}")
    said = {
        "source": api.__file__,
        "cards": cards,
        "methods": {method["name"]: method for method in methods},
        "decisions": {name: decisions(f"{name}.myo") for name in [*MODELS, "realigned"]},
        "scores": {method["name"]: scores(method["name"]) for method in methods},
        "trials": json.loads(command("trials study --json")),
    }
    Path("said.json").write_text(json.dumps(said))


if __name__ == "__main__":
    main()
