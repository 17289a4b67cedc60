"""The demo's page: which kind of sensor goes on telling two motions apart as conditions change."""

from collections import defaultdict
from statistics import fmean

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.text import Cell, bar, heading, note, plain, stack, table
from myodeck.core.analyses.clustering.ec import Ec
from myodeck.core.analyses.clustering.pairs.candidates import Candidate
from myodeck.core.errors import listing

BAR = 20
_SENSORS = {"piezo": "Piezo film", "acc": "Accelerometer", "emg": "EMG", "fmg": "FMG"}


def _worst_rate(feature: Candidate, condition: str) -> float:
    return min(feature.rates[condition].values(), default=0.0)


def story_view(result: Ec) -> RenderableType:
    """Of the first subject. The features are chosen in the baseline, and only tested elsewhere."""
    subject = result.subjects[0]
    by_sensor = defaultdict(list)
    for feature in subject.features:
        if feature.effective:
            by_sensor[_SENSORS.get(feature.kind, feature.kind)].append(feature)

    def rate_cell(features: list[Candidate], condition: str) -> Text:
        rate = fmean(_worst_rate(feature, condition) for feature in features)
        return Text(f"{bar(rate, BAR)} {rate:4.0%}", "green" if rate >= result.threshold else "red")

    rows: list[list[Cell]] = [
        [condition, *(rate_cell(features, condition) for features in by_sensor.values())]
        for condition in subject.conditions
    ]
    survivors = {name: sum(own.survive > 0 for own in each) for name, each in by_sensor.items()}
    counts = (f"{survivors[name]} of {len(each)} EC-features" for name, each in by_sensor.items())
    rows.append(["Held in all", *counts])
    task = f"{' from '.join(subject.motions)}"
    return stack(
        heading("Which sensor survives body movement?", result.simulated),
        plain(f"The task: tell {task}, with the hand alone and as the body moves."),
        "",
        table(["What moved", *by_sensor], rows),
        "",
        plain(_verdict(survivors), "bold"),
        note(
            f"An EC-feature gets {result.threshold:.0%} of each motion right with the hand alone. "
            f"Bars give their mean rate for the worse motion; by chance it is "
            f"{subject.chance_worst:.0%}. {len(subject.trials)} trials."
        ),
    )


def _verdict(survivors: dict[str, int]) -> str:
    held = [name for name, count in survivors.items() if count]
    lost = [name.lower() for name, count in survivors.items() if not count]
    if not held:
        return "No sensor survived every movement."
    return f"{listing(held)} survived" + (f"; the {listing(lost)} did not." if lost else ".")
