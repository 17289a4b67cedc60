"""Whether intervals cover what they claim, and whether noise is ever called a finding.

Everything is seeded. Exits with 1 if a figure misses its mark.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from scipy import stats

from myodeck.core import api
from myodeck.core.analyses.clustering.clusters import design_clusters, find_clusters
from myodeck.core.analyses.sensors import design_selection, select_sensors
from myodeck.core.pipeline.method import load_method
from myodeck.core.scoring.intervals import TrialRates, group_interval, subject_interval
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.signals import Array, Stream, numbered_channels
from myodeck.core.study.records import Metadata
from myodeck.core.study.study import Study

LEAST_COVERAGE = 0.93
TRIALS = (10, 15, 40, 100, 400)
ACCURACIES = (0.6, 0.8, 0.9, 0.95, 0.99)
CORRELATIONS = (0.05, 0.3, 0.7, 1.0)
"""Between the windows of a trial. At 1 a trial is wholly right or wholly wrong."""
SUBJECTS = (3, 8, 20)
SPREADS = (0.02, 0.1, 0.2)
"""How much subjects differ, as a correlation: at 60% accuracy, an SD of 7, 15 and 22 points."""
WINDOWS = (10, 60)
"""The fewest and the most windows in a trial."""

STATED_LEVEL = 0.05
RATE_HZ = 200


def _beta(random: np.random.Generator, mean: float, correlation: float, count: int) -> Array:
    """Rates about a mean, such that two outcomes drawn at one rate have this correlation."""
    if correlation == 1 or not 0 < mean < 1:
        return (random.random(count) < mean).astype(float)
    size = 1 / correlation - 1
    return random.beta(mean * size, (1 - mean) * size, count)


def made_up_trials(
    random: np.random.Generator, trials: int, accuracy: float, correlation: float
) -> TrialRates:
    windows = random.integers(*WINDOWS, trials)
    right = random.binomial(windows, _beta(random, accuracy, correlation, trials))
    return TrialRates(right / windows, windows)


def subject_coverage(trials: int, accuracy: float, correlation: float, runs: int) -> float:
    random, covered = np.random.default_rng(trials), 0
    for _ in range(runs):
        low, high = subject_interval(made_up_trials(random, trials, accuracy, correlation))
        covered += low <= accuracy <= high
    return covered / runs


def group_coverage(subjects: int, trials: int, accuracy: float, spread: float, runs: int) -> float:
    """`accuracy` is the mean of all the subjects that there could be."""
    random, covered = np.random.default_rng(trials), 0
    for _ in range(runs):
        own = _beta(random, accuracy, spread, subjects)
        low, high = group_interval([made_up_trials(random, trials, mean, 0.3) for mean in own])
        covered += low <= accuracy <= high
    return covered / runs


@dataclass(frozen=True)
class Layout:
    """A study in which nothing depends on the motion. `lengths` are by motion, in samples.

    Each trial's channels get gains of their own, so that its windows are alike. With `takes`,
    each motion has that many sessions to itself, and the gains are the session's.
    """

    lengths: tuple[int, ...]
    repetitions: int
    subjects: int = 1
    conditions: int = 1
    channels: int = 3
    takes: int = 0


LAYOUTS = {
    "2 motions, 10 repetitions": Layout((120, 120), 10),
    "6 motions, 4 repetitions": Layout((120,) * 6, 4),
    "Long rest and 2 brief motions": Layout((800, 100, 100), 6),
    "2 conditions, 8 channels": Layout((120, 120), 4, conditions=2, channels=8),
    "2 files for each motion": Layout((80, 80), 6, takes=2),
    "6 subjects": Layout((80, 80), 4, subjects=6, channels=2),
}


def _sessions(layout: Layout) -> list[list[tuple[int, int, int]]]:
    """A subject's sessions, as lists of (condition, repetition, motion)."""
    motions = range(len(layout.lengths))
    trials = list(product(range(layout.conditions), range(layout.repetitions), motions))
    by_motion = [[trial for trial in trials if trial[2] == motion] for motion in motions]
    return by_motion * layout.takes or [trials]


def noise_study(root: Path, layout: Layout, seed: int) -> Study:
    random, study = np.random.default_rng(seed), Study(root)
    streams = (Stream("noise", RATE_HZ, numbered_channels(layout.channels)),)
    for subject, (session, trials) in product(range(layout.subjects), enumerate(_sessions(layout))):
        metadata = Metadata(subject=str(subject), session=str(session), streams=streams)
        gains = random.lognormal(0, 0.3, (len(trials), layout.channels))
        with study.start_session(metadata) as writer:
            for number, (condition, repetition, motion) in enumerate(trials):
                noise = random.normal(size=(layout.lengths[motion], layout.channels))
                writer.gap(0, "next trial")
                start = writer.samples[0]
                writer.append(0, noise * gains[0 if layout.takes else number])
                labels = (str(condition), str(motion), str(repetition))
                writer.add_trial(labels, (start, writer.samples[0]))
    return Study(root)


def _beats_chance(interval: tuple[float, float] | None, chance: float | None) -> bool:
    return interval is not None and chance is not None and interval[0] > chance


def _classify(study: Study) -> bool:
    result = api.classify(study, "hudgins-lda")
    return _beats_chance(result.interval, result.chance)


def _select(study: Study) -> bool:
    chosen = choose_trials(study, [load_method("hudgins-lda")])
    curve = select_sensors(design_selection(chosen), most=1)
    return _beats_chance(curve.steps[0].interval, curve.chance)


def _compare(study: Study) -> bool:
    settings = ["split.by=halves"]
    result = api.classify(study, ["hudgins-lda", "piezo-film", "limb-position"], settings=settings)
    return any(other.p is not None and other.p <= STATED_LEVEL for other in result.comparisons)


def _ec(study: Study) -> bool:
    (subject,) = api.ec(study, "piezo-film", where="subject=0").subjects
    return any(feature.p is not None and feature.p <= STATED_LEVEL for feature in subject.features)


def _ec_page(study: Study) -> bool:
    return api.ec(study).overview.claimed


def _ec_pairs(study: Study) -> bool:
    return api.ec(study, where="subject=0").subjects[0].evidence.sure > 0


def _clusters(study: Study) -> bool:
    chosen = choose_trials(study, [load_method("piezo-film")], ["subject=0"])
    (subject,) = find_clusters(design_clusters(chosen)).subjects
    return subject.tables[0].p <= STATED_LEVEL


CLAIMS: dict[str, Callable[[Study], bool]] = {
    "classify": _classify,
    "select": _select,
    "compare": _compare,
    "ec": _ec,
    "ec page": _ec_page,
    "ec pairs": _ec_pairs,
    "clusters": _clusters,
}
"""Whether an analysis claims a finding: an interval above chance, or a p within the level."""


def false_findings(layout: Layout, analyses: list[str], runs: int) -> Counter[str]:
    found: Counter[str] = Counter()
    for seed in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            study = noise_study(Path(folder), layout, seed)
            found.update({name: int(CLAIMS[name](study)) for name in analyses})
    return found


def most_by_luck(runs: int) -> int:
    """An analysis that holds its level passes this count in one check out of a hundred."""
    return int(stats.binom(runs, STATED_LEVEL).ppf(0.99))


def _coverage_rows(runs: int) -> Iterator[tuple[str, dict[tuple[float, ...], float]]]:
    cases = list(product(TRIALS, ACCURACIES, CORRELATIONS))
    yield "One subject", {case: subject_coverage(*case, runs) for case in cases}
    cases = list(product(TRIALS[::2], ACCURACIES, SPREADS))
    for count in SUBJECTS:
        yield f"{count} subjects", {case: group_coverage(count, *case, runs) for case in cases}


def main(coverage_runs: int = 1000, noise_runs: int = 100) -> int:
    missed = False
    print("| Interval | Cases | Mean coverage | Lowest | At (trials, accuracy, correlation) |")
    print("|---|---|---|---|---|")
    for name, coverage in _coverage_rows(coverage_runs) if coverage_runs else ():
        worst = min(coverage, key=lambda case: coverage[case])
        mean = np.mean(list(coverage.values()))
        print(f"| {name} | {len(coverage)} | {mean:.1%} | {coverage[worst]:.1%} | {worst} |")
        missed |= coverage[worst] < LEAST_COVERAGE
    print(f"\n| Findings in {noise_runs} studies of noise | {' | '.join(CLAIMS)} |")
    print("|---" * (1 + len(CLAIMS)) + "|")
    for name, layout in LAYOUTS.items():
        # One subject gives methods no p, and several add nothing to a subject's own tests.
        skipped = ["compare"] if layout.subjects == 1 else ["ec", "ec pairs", "clusters"]
        if layout.takes:  # These shuffle single trials, and warn that it may be the files.
            skipped += ["ec", "ec page", "ec pairs", "clusters"]
        found = false_findings(layout, [each for each in CLAIMS if each not in skipped], noise_runs)
        cells = [str(found.get(each, "")) for each in CLAIMS]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        missed |= max(found.values(), default=0) > most_by_luck(noise_runs)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
