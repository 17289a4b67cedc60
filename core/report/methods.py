"""The report's account of its methods: what was done to these data, and to which trials."""

from collections import Counter

from myodeck.core.analyses.activity.result import Activity
from myodeck.core.analyses.classify import Classification
from myodeck.core.analyses.clustering.ec import Ec
from myodeck.core.analyses.clustering.luck import SHUFFLES
from myodeck.core.analyses.regression.result import Regression
from myodeck.core.errors import counted, listing
from myodeck.core.features.catalogue import find_feature
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.wording import method_sentences
from myodeck.core.report import proportional
from myodeck.core.report.activity import methods_text
from myodeck.core.report.document import Document
from myodeck.core.scoring.trials.design import Design


def describe(
    page: Document,
    design: Design,
    scores: Classification | None,
    ec: Ec | None,
    activity: Activity | None,
    regression: Regression | None = None,
) -> None:
    """An analysis that gave no result is not described."""
    if scores:
        page.add("p", _classification(design, scores))
    if regression:
        page.add("p", proportional.methods_text(design, regression))
    if ec:
        page.add("p", _ec(ec) if ec.two_motions else _ec_by_pair(ec))
    if activity:
        page.add("p", methods_text(activity))
    if not (scores or regression or ec or activity):
        page.add("p", "No analysis could be made of these recordings.")
    counts: Counter[str] = Counter()
    for group in design.left_out:
        counts[group.reason] += len(group.trials)
    if (scores or regression) and counts:
        page.table(["Left out of the scores", ">Trials"], counts.items())


def _classification(design: Design, scores: Classification) -> str:
    trials = f"{counted(len(design.trials), 'trial')} of {counted(len(design.subjects), 'subject')}"
    cued = sum(trial.cued for trial in design.trials)
    sentences = [
        f"The method {design.method.name} was applied to {trials}.",
        method_sentences(_as_applied(design), cued=cued > 0),
        f"Only {cued:,} of the trials had a cue." if 0 < cued < len(design.trials) else "",
        f"Accuracy was measured on held-out trials ({scores.split}), and scaling and fitting saw "
        "training trials only.",
        "Chance was taken as the share of the commonest motion among the tested decisions.",
        "Each subject's 95% interval was that of Clopper and Pearson, extended to whole trials.",
    ]
    if scores.sd is not None:
        sentences.append(
            "The group's interval was Student's over subjects, widened where the log-odds scale "
            "or the pooled trials gave a wider one."
        )
    for note in scores.notes:
        about_the_method = note.startswith(f"{design.method.name} ")
        sentences.append(f"The method {note}" if about_the_method else note)
    return " ".join(sentence for sentence in sentences if sentence)


def _as_applied(design: Design) -> Method:
    """The method, less what it has for kinds of channel that these data lack."""
    method = design.method
    kinds = {channel.kind for subject in design.subjects for channel in subject.pipeline.channels}
    filters = [part for part in method.filters if not part.kinds or kinds.intersection(part.kinds)]
    features = {kind: method.features_for(kind) for kind in sorted(kinds)}
    applied: dict[str, object] = {"filters": tuple(filters)}
    if method.features:
        applied["features"] = features
    return method.model_copy(update=applied)


def _ec(ec: Ec) -> str:
    return (
        f"EC-features used the method {ec.method}: k-means on each standardised feature, one "
        f"cluster per motion, matched one to one, with every motion at {ec.threshold:.0%} or "
        f"more in the condition {ec.baseline}. Chance and p are from {SHUFFLES} shuffles of "
        "the labels."
    )


def _ec_by_pair(ec: Ec) -> str:
    names = dict.fromkeys(own.feature for subject in ec.subjects for own in subject.features)
    features = listing(find_feature(name).describe() for name in names)
    return (
        f"EC-features used the method {ec.method}, with these of each channel: {features}. For "
        "each pair of motions, k-means parted the trials in two on each standardised feature, and "
        f"an EC-feature had both motions at {ec.threshold:.0%} or more in the condition "
        f"{ec.baseline}. Its p is hypergeometric, with Bonferroni's correction for discrete tests "
        f"over all features and pairs. That the motions differ at all was tested by {SHUFFLES} "
        "shuffles of the labels, and over subjects by Fisher's method."
    )
