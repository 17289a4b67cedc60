"""The report's account of the analyses."""

from myodeck.core.analyses.classify import Classification
from myodeck.core.analyses.clustering.clusters import SubjectClusters
from myodeck.core.analyses.clustering.ec import Ec, worst
from myodeck.core.analyses.clustering.pairs.candidates import SubjectEc
from myodeck.core.analyses.positions import Positions
from myodeck.core.analyses.sensors import SensorCurve
from myodeck.core.errors import listing
from myodeck.core.report.document import MISSING, Document, percent
from myodeck.core.report.figures import confusion_figure, curve_figure
from myodeck.core.scoring.intervals import Interval
from myodeck.core.scoring.scores import SubjectScore
from myodeck.core.scoring.trials.review import Review


def _interval(bounds: Interval | None) -> str:
    return MISSING if bounds is None else f"{percent(bounds[0])} to {percent(bounds[1])}"


def _review(page: Document, review: Review) -> None:
    if review.text:
        page.add("p", review.text, "warning" if review.after_results else "aside")


def group_summary(page: Document, result: Classification) -> None:
    page.add("h3", "Classification")
    subjects = result.subjects
    columns = {
        "Subject": [s.subject for s in subjects],
        ">Accuracy": [percent(s.accuracy) for s in subjects],
        ">95% interval": [_interval(s.interval) for s in subjects],
        ">Chance": [percent(s.chance) for s in subjects],
        ">Tested": [f"{s.tested:,}" for s in subjects],
        ">Withheld": [percent(s.withheld) for s in subjects],
    }
    if result.unbalanced:
        columns[">Balanced"] = [percent(s.balanced_accuracy) for s in subjects]
    if result.review.after_results:
        columns[">As first recorded"] = [percent(s.review.score_before) for s in subjects]
    page.table(list(columns), zip(*columns.values(), strict=True))
    if result.comparisons:
        others = (
            (c.method, percent(c.accuracy), _interval(c.interval)) for c in result.comparisons
        )
        page.table(["Side by side", ">Accuracy", ">95% interval"], others)


def ec_summary(page: Document, result: Ec) -> None:
    """The paper's summary, which is for two motions."""
    if not result.two_motions:
        _review(page, result.review)
        return
    page.add("h3", "EC-features by sensor kind")
    page.add("p", f"Counted by their worst rate outside the baseline, {result.baseline}.", "aside")
    columns = ["Kind", ">EC-features", ">≥ 80%", ">≥ 70%", ">≤ 50%", ">≤ 40%"]
    rows = ([MISSING if n is None else n for n in vars(kind).values()] for kind in result.summary)
    page.table(columns, rows)
    _review(page, result.review)


def schemes(page: Document, result: Positions) -> None:
    page.add("h3", "Training schemes")
    page.add("p", " ".join(result.sentences()[:2]), "aside")
    rows = [
        [s.subject + " (flagged)" * s.flagged, *map(percent, vars(s.errors).values())]
        for s in result.subjects
    ]
    rows.append(["Mean", *map(percent, vars(result.errors).values())])
    page.table(["Subject", ">One position", ">All positions", ">All, with acc", ">Within"], rows)
    _review(page, result.review)


def selection(page: Document, curve: SensorCurve) -> None:
    page.add("h3", "Sensor selection")
    caption = f"By {curve.method}. Sensors are {curve.split} ({curve.held_out_trials:,} trials)."
    page.figure("selection", curve_figure(curve), f"{caption} The band is their 95% interval.")
    _review(page, curve.review)


def subject_scores(page: Document, score: SubjectScore, unit: str) -> None:
    page.add("h3", "Confusion matrix")
    caption = (
        f"Percent of each true motion's {unit}s. {percent(score.accuracy)} right of "
        f"{score.tested:,}; chance is {percent(score.chance)}."
    )
    if score.unbalanced:
        caption += f" Balanced accuracy is {percent(score.balanced_accuracy)}."
    page.figure(f"confusion-{score.subject}", confusion_figure(score), caption)
    _review(page, score.review)


def subject_ec(page: Document, subject: SubjectEc) -> None:
    found = sum(feature.effective for feature in subject.features)
    page.add("h3", "EC-features")
    text = f"{found} of {len(subject.features)} candidates{'' if found else '; nearest shown'}."
    page.add(
        "p", f"{text} Each rate is the worst motion's, in-sample. {subject.chance_text}", "aside"
    )
    rows = (
        [
            f"{f.channel} {f.feature}",
            *(percent(min(f.rates[c].values(), default=None)) for c in subject.conditions),
            percent(f.held_out),
            percent(worst(f.carried or {})),
            f"{f.p:.3f}",
        ]
        for f in subject.features
        if f.shown
    )
    page.table(
        ["Feature", *(f">{c}" for c in subject.conditions), ">Held out", ">Carried", ">p"], rows
    )


def subject_clusters(page: Document, subject: SubjectClusters) -> None:
    page.add("h3", "Clusters")
    page.add("p", f"On {subject.origin}: {listing(subject.features)}.", "aside")
    for name, tables in (("Features", subject.tables), ("Quadrants", subject.quadrants)):
        for table in tables[:1]:
            title = f"{name}, {table.condition}: {table.matched} of {table.trials}"
            luck = f"Shuffled labels match {table.chance:.0%} on average; p is {table.p:.3f}."
            rows = (
                [f"as {motion}", *row]
                for motion, row in zip(table.motions, table.counts, strict=True)
            )
            page.table([title, *(f">{motion}" for motion in table.motions)], rows)
            page.add("p", luck, "aside")
