import os
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

# liblsl reads this once per process, and would otherwise broadcast on every interface.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_loopback.cfg"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's recordings, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the real recordings are not in ../shared")
    return SHARED
