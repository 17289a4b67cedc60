"""The report's account of the analyses."""

from myodeck.core.analyses.classify import Classification
from myodeck.core.analyses.clusters import SubjectClusters
from myodeck.core.analyses.ec import Ec, SubjectEc, worst
from myodeck.core.analyses.positions import Positions
from myodeck.core.analyses.sensors import SensorCurve
from myodeck.core.errors import counted, listing
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.wording import method_facts
from myodeck.core.report.document import Document, percent
from myodeck.core.report.figures import confusion_figure, curve_figure
from myodeck.core.scoring.scores import RESAMPLES, SubjectScore


def _interval(bounds: tuple[float, float]) -> str:
    return f"{percent(bounds[0])} to {percent(bounds[1])}"


def group_summary(page: Document, result: Classification) -> None:
    page.add(
        "p",
        f"{result.method} decides {percent(result.accuracy)} of {result.unit}s rightly "
        f"(95% interval {_interval(result.interval)}), as the mean over "
        f"{counted(len(result.subjects), 'subject')}. Split: {result.split}; "
        f"{counted(result.tested, result.unit)} tested; chance is {percent(result.chance)}.",
    )
    rows = (
        (
            s.subject,
            percent(s.accuracy),
            _interval(s.interval),
            f"{s.tested:,}",
            percent(s.withheld),
        )
        for s in result.subjects
    )
    page.table(["Subject", ">Accuracy", ">95% interval", ">Tested", ">Withheld"], rows)
    if result.comparisons:
        others = (
            (c.method, percent(c.accuracy), _interval(c.interval)) for c in result.comparisons
        )
        page.table(["Side by side", ">Accuracy", ">95% interval"], others)


def ec_summary(page: Document, result: Ec) -> None:
    page.add("h3", "EC-features by sensor kind")
    page.add("p", f"Counted by their worst rate outside the baseline, {result.baseline}.", "aside")
    columns = ["Kind", ">EC-features", ">≥ 80%", ">≥ 70%", ">≤ 50%", ">≤ 40%"]
    page.table(columns, (list(vars(kind).values()) for kind in result.summary))


def schemes(page: Document, result: Positions) -> None:
    page.add("h3", "Training schemes")
    page.add("p", f"Error at equal training size. Split: {result.split}.", "aside")
    rows = [
        [s.subject + " (flagged)" * s.flagged, *map(percent, vars(s.errors).values())]
        for s in result.subjects
    ]
    rows.append(["Mean", *map(percent, vars(result.errors).values())])
    page.table(["Subject", ">One position", ">All positions", ">All, with acc", ">Within"], rows)


def selection(page: Document, curve: SensorCurve) -> None:
    page.add("h3", "Sensor selection")
    caption = f"By {curve.method}. Sensors are {curve.split} ({curve.held_out_trials:,} trials)."
    page.figure("selection", curve_figure(curve), caption)


def subject_scores(page: Document, score: SubjectScore, unit: str) -> None:
    page.add("h3", "Confusion matrix")
    caption = (
        f"Percent of each true motion's {unit}s. {percent(score.accuracy)} right of "
        f"{score.tested:,}; chance is {percent(score.chance)}."
    )
    page.figure(f"confusion-{score.subject}", confusion_figure(score), caption)


def subject_ec(page: Document, subject: SubjectEc) -> None:
    found = sum(feature.effective for feature in subject.features)
    page.add("h3", "EC-features")
    text = f"{found} of {len(subject.features)} candidates{'' if found else '; nearest shown'}."
    page.add("p", f"{text} Each rate is the worst motion's, in-sample.", "aside")
    rows = (
        [
            f"{f.channel} {f.feature}",
            *(percent(min(f.rates[condition].values())) for condition in subject.conditions),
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
            rows = (
                [f"as {motion}", *row]
                for motion, row in zip(table.motions, table.counts, strict=True)
            )
            page.table([title, *(f">{motion}" for motion in table.motions)], rows)


def methods_paragraph(method: Method, result: Classification | None, ec: Ec | None) -> str:
    settings = " ".join(f"{name}: {text}." for name, text in method_facts(method) if text)
    text = f"Each subject was analysed with the method {method.name}. {settings}"
    if result:
        text += (
            f" Split: {result.split}. Scaling and fitting saw training trials only. Intervals are "
            f"percentiles of {RESAMPLES:,} resamples of whole trials. {' '.join(result.notes)}"
        )
    if ec:
        text += (
            f" EC-features used the method {ec.method}: k-means on each standardised feature, one "
            f"cluster per motion, matched one to one, with every motion at {ec.threshold:.0%} or "
            f"more in the condition {ec.baseline}."
        )
    return text
