"""python -m tests.wine DIR [PYTEST ARGUMENT...]: the tests, on a Windows Python under Wine."""

import sys
from pathlib import Path

from tests.wine.cable import plugged_in
from tests.wine.prefix import ROOT, Prefix


def main(home: str, *arguments: str) -> int:
    prefix = Prefix(Path(home))
    prefix.prepare()
    prefix.install_project()
    with prefix.running(), plugged_in(prefix.ports) as variables:
        prefix.environment |= variables
        return prefix.python("-m", "pytest", "-p", "no:cacheprovider", *arguments, cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
