import pytest

from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name that says nothing, and read it with these options."""

    def read(content, **options):
        path = tmp_path / "recording.any"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, ReadOptions(**options))

    return read
