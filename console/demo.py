"""`myodeck demo`: a simulated subject, and what the experiment found, on one screen."""

from itertools import count
from pathlib import Path

from myodeck.console import follow, output
from myodeck.console.views.pairs.story import story_view
from myodeck.console.views.text import command_line
from myodeck.core.analyses.clustering.ec import design_ec, find_ec
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.study.study import Study
from myodeck.devices.rig import choose_rig
from myodeck.protocols.engine.messages import Event
from myodeck.protocols.protocol import load_protocol
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.process import record

_NEXT = {
    "console {study}": "explore it, full screen",
    "summary {study}": "every figure",
    "run quick-test {study} --subject me --device sim": "real time",
    "devices": "find your hardware",
}


def run_demo(root: Path, as_json: bool) -> None:
    protocol, method = load_protocol("piezo-film")
    taken = Study(root).subjects
    subject = next(name for n in count(1) if (name := f"sim-{n}") not in taken)
    rig = choose_rig("sim", None)
    job = Job(
        study=root, subject=subject, rig=rig, protocol=protocol, method=method, speed="max", seed=1
    )
    output.tell(f"Taking the simulated subject {subject} through piezo-film, at full speed.")
    with output.progress_bar("Recording") as progress:

        def show_progress(event: Event) -> None:
            if event.event == "trial":
                progress(event.data["recorded"], protocol.trials)

        ending = record(job, show_progress)
    if as_json or ending.exit_code or not ending.complete:
        follow.conclude(ending, as_json)
    else:
        result = find_ec(design_ec(choose_trials(Study(root).only(subject), [method], ())))
        output.warn(result.warnings)
        output.terminal().print("", story_view(result), sep="\n")
    (output.tell if as_json else output.say)(_what_next(root))


def _what_next(root: Path) -> str:
    study = command_line(root).removeprefix("myodeck ")
    lines = [f"  myodeck {words.format(study=study)}  # {why}" for words, why in _NEXT.items()]
    return "\n".join(["", "Simulated figures say nothing of real sensors. Try next:", *lines])
