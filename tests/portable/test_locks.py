import errno
import os
import sys
import time

import pytest

from myodeck.core.errors import MyodeckError
from myodeck.core.study import lock


def test_one_reader_does_not_make_another_see_a_recording(tmp_path):
    with lock.acquire(tmp_path):
        assert lock.is_held(tmp_path)
        with pytest.raises(MyodeckError, match="another process"), lock.acquire(tmp_path):
            pass
    with (tmp_path / lock.LOCK).open("rb") as looking:
        assert lock._try_lock(looking, shared=True) == "locked"
        assert not lock.is_held(tmp_path)


@pytest.fixture
def no_locks(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    if sys.platform == "win32":
        monkeypatch.setattr(lock._KERNEL, "LockFileEx", lambda *_: 0)
        monkeypatch.setattr("ctypes.get_last_error", lambda: 50)  # Not supported.
    else:
        monkeypatch.setattr("fcntl.flock", refuse)


def test_a_share_with_no_locks_takes_a_recording_which_is_then_seen_as_finished(cli, no_locks):
    assert cli("record study --subject A --device sim --seconds 1 --speed max").code == 0
    assert "Nothing is being recorded" in cli("control study status").err
    assert cli("sessions study --json").json["sessions"][0]["complete"]


def test_with_no_locks_a_second_writer_is_refused_until_the_first_has_gone_stale(
    tmp_path, no_locks
):
    with lock.acquire(tmp_path):
        assert lock.is_held(tmp_path)
        with pytest.raises(MyodeckError, match="no locks"), lock.acquire(tmp_path):
            pass
        left_by_a_crash = (tmp_path / lock.LOCK).read_bytes()
    assert not lock.is_held(tmp_path)
    (tmp_path / lock.LOCK).write_bytes(left_by_a_crash)
    assert lock.is_held(tmp_path)
    os.utime(tmp_path / lock.LOCK, (0, time.time() - lock.STALE_S - 1))
    with lock.acquire(tmp_path):
        assert lock.is_held(tmp_path)
