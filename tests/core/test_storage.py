import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core.errors import MyodeckError
from myodeck.core.files import safe_name, staged
from myodeck.core.signals import Channel, Stream
from myodeck.core.study.records import Metadata
from myodeck.core.study.selectors import select
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study, review
from myodeck.core.study.writer import SessionWriter
from tests.making import noisy_trials, store


@pytest.fixture
def folder(tmp_path):
    return store(tmp_path / "study", noisy_trials("ab", 2, width=2, length=6)).sessions[0].folder


def test_numpy_alone_reads_a_session(folder):
    metadata = json.loads((folder / "session.json").read_text())
    width = len(metadata["streams"][0]["channels"])
    samples = np.memmap(folder / "stream-0.f64", metadata["dtype"], "r").reshape(-1, width)
    entries = [json.loads(line) for line in (folder / "events.jsonl").read_text().splitlines()]
    trial = [entry for entry in entries if entry["type"] == "trial"][2]
    assert (metadata["format"], entries[0]["format"]) == (1, 1)
    expected = noisy_trials("ab", 2, width=2, length=6)[2][3]
    np.testing.assert_array_equal(samples[trial["start"] : trial["stop"]], expected)


def test_samples_cut_at_any_byte_are_read_up_to_there(folder):
    path, whole = folder / "stream-0.f64", Session(folder).read(0, 24)
    data = path.read_bytes()
    for size in range(len(data) + 1):
        path.write_bytes(data[:size])
        session = Session(folder)
        np.testing.assert_array_equal(session.read(0, 24), whole[: size // 16])
        assert sum(trial.usable for trial in session.trials) == size // 16 // 6


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(folder):
    path = folder / "events.jsonl"
    data = path.read_bytes()
    for size in range(len(data) + 1):
        path.write_bytes(data[:size])
        session = Session(folder)
        assert len(session.trials) == data[:size].rpartition(b"\n")[0].count(b'"type":"trial"')
        assert not session.warnings


def test_metadata_cut_at_any_byte_is_a_clear_error(folder):
    path = folder / "session.json"
    data = path.read_bytes().rstrip()
    for size in range(len(data)):
        path.write_bytes(data[:size])
        with pytest.raises(MyodeckError, match="cut short"):
            Session(folder)


def test_a_writer_mends_a_torn_tail_and_never_revives_a_cut_trial(folder):
    with (folder / "stream-0.f64").open("r+b") as file:
        file.truncate(20 * 16 + 3)
    with (folder / "events.jsonl").open("ab") as file:
        file.write(b'{"type":"tri')
    with SessionWriter(folder) as writer:
        writer.append(0, np.ones((10, 2)))
    session = Session(folder)
    np.testing.assert_array_equal(session.read(20, 30), 1)
    assert [trial.status for trial in session.trials] == ["ok", "ok", "ok", "interrupted"]
    assert not session.warnings


def test_a_session_has_one_writer_and_any_number_of_readers(folder):
    with SessionWriter(folder) as writer:
        writer.append(0, np.ones((3, 2)))
        assert Session(folder).samples == [27]
        assert Session(folder).recording
        with pytest.raises(MyodeckError, match="another process"):
            SessionWriter(folder)
    assert not Session(folder).recording


def test_a_newer_format_asks_for_an_upgrade(folder):
    path = folder / "session.json"
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(MyodeckError, match="Upgrade"):
        Session(folder)


def test_one_damaged_session_does_not_hide_the_others(folder):
    shutil.copytree(folder, folder.with_name("2"))
    (folder / "session.json").write_text("{")
    study = Study.open(folder.parents[1])
    assert len(study.sessions) == 1
    assert "cut short" in study.warnings[0]


def test_rejecting_and_restoring_only_append(folder):
    before = (folder / "events.jsonl").read_bytes()
    review(Session(folder).trials[:1], keep=False)
    assert Session(folder).trials[0].status == "rejected"
    review(Session(folder).trials[:1], keep=True)
    assert Session(folder).trials[0].status == "ok"
    assert (folder / "events.jsonl").read_bytes().startswith(before)


def test_streams_with_drifting_clocks_share_one_time_line(tmp_path):
    """Each sample's value is the true time at which it was taken."""
    streams = (Stream("fast", 1000, (Channel("a"),)), Stream("slow", 100, (Channel("b"),)))
    random = np.random.default_rng(0)
    with Study(tmp_path).start_session(
        Metadata(subject="A", session="1", streams=streams)
    ) as writer:
        for index, (true_hz, began) in enumerate([(1000.5, 0.0), (99.8, 0.3)]):
            times = began + np.arange(int(60 * true_hz)) / true_hz
            for chunk in np.array_split(times, 60):
                writer.append(index, chunk[:, None])
                late = random.uniform(0, 0.01)
                writer.clock(index, writer.samples[index], chunk[-1] + 1 / true_hz + late)
    session = Study(tmp_path).sessions[0]
    both = session.read(1000, 59_000)
    assert np.abs(both[:, 0] - both[:, 1] - 0.005).max() < 0.009
    assert np.isnan(session.read(0, 100)[:, 1]).all()
    assert session.timelines[1].measured_rate_hz == pytest.approx(99.8, abs=0.01)


@pytest.mark.parametrize(
    ("selectors", "count"),
    [
        (["repetition=2-4"], 18),
        (["repetition=1,11-12", "motion=a"], 6),
        (["condition=trial_*"], 36),
        (["condition=train", "repetition=01"], 3),
    ],
)
def test_selectors_take_lists_ranges_and_globs(tmp_path, selectors, count):
    study = store(tmp_path, noisy_trials(repetitions=12, conditions=("train", "trial_1"), length=2))
    assert len(select(study.trials, selectors)) == count


def test_a_selector_that_matches_nothing_shows_the_values(folder):
    with pytest.raises(MyodeckError, match="can be: a, b"):
        select(Session(folder).trials, ["motion=z"])


@given(st.text(), st.text())
def test_any_label_gives_its_own_harmless_file_name(first, second):
    assert safe_name(first).replace("_", "").replace("-", "").isalnum() or set(first) <= set("_-")
    assert (safe_name(first) == safe_name(second)) == (first == second)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(MyodeckError), staged(tmp_path / "out") as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
