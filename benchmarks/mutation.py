"""Change scoring and the analyses one small step at a time, and list what no test notices.

Arguments narrow it to some mutants, as in `myodeck.core.scoring.scores.*`. Results are kept in
build/mutation, so a second run goes on where the first stopped. It needs `fork`, which Windows
lacks. This module is also a pytest plugin, which puts the likeliest tests first.
"""

import gc
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
STAGE = ROOT / "build" / "mutation"
PACKAGES = ("core", "devices", "protocols", "console")

PATIENCE_S = float(os.environ.get("MUTATION_PATIENCE_S", "30"))
"""Processor time after which a mutant is taken to have survived. Most tests reach the common
code, and to run them all for each survivor would take hours."""

STUCK_S = 30
"""Further time after which a test is taken to be in an endless loop, which kills the mutant."""

SETTINGS = """
[tool.mutmut]
source_paths = ["myodeck"]
only_mutate = ["myodeck/core/scoring/*", "myodeck/core/analyses/*"]
# These give no score.
do_not_mutate = ["*/workers.py", "*/inspection.py", "*/overview.py"]
# These change only words, or pass a None that strict typing would refuse.
disable_mutation_types = ["string", "argument", "assignment", "lambda"]
also_copy = ["benchmarks", "docs"]
use_git_change_detection = false
pytest_add_cli_args = ["-p", "benchmarks.mutation", "-p", "no:cacheprovider", "--tb=no"]
pytest_add_cli_args_test_selection = [
    "tests/scoring", "-k", "not (dask or parallel or covers_the_truth or not_called_a_finding)",
]

[tool.pytest.ini_options]
filterwarnings = ["error"]
"""

_KILLERS = Path("killers.txt")
_began_s = 0.0


def _mutated_function() -> str:
    return os.environ.get("MUTANT_UNDER_TEST", "").partition("__mutmut_")[0]


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """First the tests that killed this function's or module's other mutants, then quick ones."""
    global _began_s
    _began_s = time.process_time()
    gc.freeze()  # Searching a forked process for garbage copies all of its memory.
    if "__mutmut_" in os.environ.get("MUTANT_UNDER_TEST", ""):
        signal.setitimer(signal.ITIMER_PROF, PATIENCE_S + STUCK_S)
    stats = Path("mutmut-stats.json")
    if not stats.exists():
        return
    durations = json.loads(stats.read_text())["duration_by_test"]
    function = _mutated_function()
    module = function.rpartition(".")[0]
    lines = _KILLERS.read_text().splitlines() if _KILLERS.exists() else []
    kills = [line.split("\t") for line in lines]
    of_function = {test for name, test in kills if name == function}
    of_module = {test for name, test in kills if name.rpartition(".")[0] == module}

    def promise(item: pytest.Item) -> tuple[bool, bool, float]:
        test = item.nodeid
        return test not in of_function, test not in of_module, durations.get(test, 0)

    items.sort(key=promise)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol() -> bool | None:
    """Passes over the remaining tests once the time is up, except while mutmut maps them."""
    mapping = _mutated_function() == "stats"
    return True if not mapping and time.process_time() - _began_s > PATIENCE_S else None


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    if report.failed:
        with _KILLERS.open("a") as file:
            print(_mutated_function(), report.nodeid, sep="\t", file=file)


def stage() -> None:
    """mutmut names a module by its path, so the four folders are copied under `myodeck`."""
    places = {name: STAGE / "myodeck" / name for name in PACKAGES}
    places |= {name: STAGE / name for name in ("tests", "benchmarks", "docs")}
    for name, place in places.items():
        shutil.rmtree(place, ignore_errors=True)
        shutil.copytree(ROOT / name, place, ignore=shutil.ignore_patterns("__pycache__", "format1"))
    if not (STAGE / "shared").is_symlink():  # Where the copied tests look for real recordings.
        (STAGE / "shared").symlink_to(ROOT.parent / "shared")
    (STAGE / "pyproject.toml").write_text(SETTINGS)


def mutmut(*words: str, capture: bool = False) -> str:
    command = [str(Path(sys.executable).with_name("mutmut")), *words]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, cwd=STAGE, env=environment, check=True, text=True, capture_output=capture
    )
    return done.stdout or ""


def main(patterns: list[str]) -> None:
    stage()
    mutmut("run", "--max-children", os.environ.get("MUTATION_JOBS", "1"), *patterns)
    print(mutmut("results", capture=True))
    print(f"To see one, run `mutmut show NAME` in {STAGE}.")


if __name__ == "__main__":
    main(sys.argv[1:])
