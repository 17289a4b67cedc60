"""Regression and target tests, for scripts."""

import os
from collections.abc import Sequence

from myodeck.core.analyses.regression import analysis
from myodeck.core.analyses.regression.design import (
    choose_rows,
    design_regression,
    regression_methods,
)
from myodeck.core.analyses.regression.result import Regression
from myodeck.core.analyses.sides import Sides
from myodeck.core.calls.arguments import PathLike, Texts, as_list, as_study
from myodeck.core.pipeline.method import SplitName
from myodeck.core.scoring.targets.results import TargetTest, stored_tests
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.study import Study


def regress(
    study: Study | PathLike,
    target: Texts = (),
    method: PathLike | Sequence[PathLike] | None = None,
    *,
    where: Texts = (),
    train: Texts = (),
    test: Texts = (),
    split: SplitName | None = None,
    settings: Texts = (),
    jobs: int | None = None,
) -> Regression:
    """As the command does. The result's attributes are the command's JSON keys."""
    study = as_study(study)
    given = [method] if isinstance(method, str | os.PathLike) else method or [""]
    names = [os.fspath(name) for name in given]
    methods = regression_methods(study, as_list(target), names, as_list(settings), as_list(where))
    sides = Sides(as_list(train), as_list(test), (), split)
    design = design_regression(choose_rows(study, methods, as_list(where)), sides)
    return analysis.regress(design, Workers(jobs))


def target_tests(study: Study | PathLike, where: Texts = ()) -> list[TargetTest]:
    """The stored tests, with every path. Selectors of subject and session narrow them."""
    return stored_tests(as_study(study).sessions, as_list(where))
