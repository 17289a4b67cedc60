"""`classify` and `report` on the six subjects of 3DC, beside release 0.1.0."""

import subprocess
import sys
import zipfile
from pathlib import Path

from benchmarks.common import MYODECK, ROOT, SETS, header, measure, row, scratch, zip_of

RELEASED = "b754d3a"
TARGET = 3
_START = "import sys; sys.path.insert(0, sys.argv.pop(1)); import myodeck.console.__main__"


def released_command() -> list[str]:
    """Install the release from git, with this environment's libraries."""
    archive, source, site = Path("released.zip").absolute(), "released-source", "released"
    subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, RELEASED], check=True)
    with zipfile.ZipFile(archive) as files:
        files.extractall(source)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    install = [sys.executable, "-m", "pip", "install", "-q", *offline, f"./{source}"]
    subprocess.run(install, check=True, capture_output=True)
    return [sys.executable, "-P", "-c", _START, str(Path(site).absolute())]


def main() -> None:
    released = released_command()
    pattern, flags = SETS["3dc"].pattern, SETS["3dc"].flags.split()
    measure([*released, "import", str(zip_of("3dc")), "study", "--pattern", pattern, *flags])
    header("Command", "0.1.0", "Today", "Gain", "Target")
    for words in (["classify", "study"], ["report", "study", "report.html"]):
        before, now = measure([*released, *words]), measure([*MYODECK, *words])
        gain = before.seconds / now.seconds
        costs = (f"{run.seconds:.1f} s, {run.peak_mb:.0f} MB" for run in (before, now))
        row(f"`{words[0]}`", *costs, f"{gain:.1f}×" + " (missed)" * (gain < TARGET), f"{TARGET}×")


if __name__ == "__main__":
    with scratch():
        main()
