"""The signal is found among other variables, whichever file holds them."""

from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.read import read_file
from tests.formats.arrays import samples
from tests.formats.arrays.samples import EMG, EPOCHS, hdf5, mat
from tests.formats.helpers import names, noise, spans, values, warned

JOINED = EPOCHS.reshape(-1, 3).tolist()


def test_the_signal_is_found_among_small_variables_and_within_structs(read):
    take = {"Force": EMG[:, :1], "emg": EMG[:, 1:], "fs": 200, "gains": [1, 2, 3], "who": "me"}
    recording = read(mat({"take": take, "order": np.arange(7)}))
    assert (names(recording), recording.streams[0].rate_hz) == (["emg1", "emg2", "Force"], 200)
    assert values(recording) == EMG[:, [1, 2, 0]].tolist()
    assert warned(recording, "not take.gains, order")


def test_two_likely_signals_are_refused_until_one_is_named(read):
    content = mat({"left": EMG, "right": noise(50, 3)})
    with pytest.raises(MyodeckError, match=r"left \(60×3 float64\), right") as refusal:
        read(content)
    assert "--variable left" in refusal.value.detail
    assert values(read(content, variables=("right",))) == noise(50, 3).tolist()
    with pytest.raises(MyodeckError, match="names no array"):
        read(content, variables=("middle",))


def test_biopacs_own_export_gives_names_units_and_its_interval(read):
    texts = {"labels": ["a", "b", "c"], "units": ["mV", "mV", "kg"], "isi_units": "ms"}
    (stream,) = read(mat(texts | {"data": EMG, "isi": 0.5})).streams
    described = [(channel.name, channel.unit) for channel in stream.channels]
    assert (described, stream.rate_hz) == ([("a", "mV"), ("b", "mV"), ("c", "kg")], 2000)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_labelled_epochs_are_trials_in_any_order_of_axes(read, order):
    recording = read(mat({"X": EPOCHS.transpose(order), "y": [0, 1, 2, 1, 0], "fs": 100}))
    assert values(recording) == JOINED
    assert spans(recording)[:2] == [("0", 0, 40), ("1", 40, 80)]
    assert recording.streams[0].gaps == (40, 80, 120, 160)


def test_guessed_axes_are_stated_and_can_be_given(read):
    assert warned(read(mat({"X": EPOCHS})), "5 trials of 40 samples and 3 channels")
    given = read(mat({"X": EPOCHS.transpose(2, 0, 1)}), axes="channel,trial,sample")
    assert (values(given), given.warnings) == (JOINED, ())
    with pytest.raises(MyodeckError, match="not a usable --axes"):
        read(mat({"X": EPOCHS}), axes="trial,trial")


def test_a_cell_array_of_matrices_is_epochs(read):
    cells = np.empty(2, object)
    cells[:] = [EMG[:20].T, EMG[20:].T]
    labels = np.array(["a", "b", "c"], object)
    recording = read(mat({"data": {"trial": cells, "fsample": 250, "label": labels}}))
    assert (values(recording), names(recording)) == (EMG.tolist(), ["a", "b", "c"])
    assert spans(recording) == [("", 0, 20), ("", 20, 60)]


def test_a_biopatrec_session_gives_each_hold_as_a_trial(read):
    recording = read(samples.biopatrec())
    assert values(recording) == JOINED[:80]
    assert spans(recording) == [
        *(("Open Hand", start, start + 15) for start in (0, 20)),
        *(("Close Hand", start, start + 15) for start in (40, 60)),
    ]
    assert (recording.streams[0].gaps, recording.started.year) == ((40,), 2012)


def test_hdf5_attributes_describe_their_data_set(read):
    recording = read(hdf5(samples.plain_hdf5))
    (stream,) = recording.streams
    assert (values(recording), names(recording)) == (EMG.tolist(), ["a", "b", "c"])
    assert (stream.rate_hz, stream.channels[2].unit) == (500, "mV")


def test_opensignals_hdf5_gives_kinds_and_lost_samples(read):
    (stream,) = read(hdf5(samples.opensignals)).streams
    kinds = [(channel.name, channel.kind) for channel in stream.channels]
    assert (kinds, stream.gaps) == ([("channel_2", "emg"), ("channel_10", "fmg")], (30,))


def test_mat_73_reads_as_older_mat_files_do(read):
    recording = read(samples.mat73())
    assert (values(recording), names(recording)) == (EMG.tolist(), ["aa", "bb", "cc"])
    assert recording.streams[0].rate_hz == 500


def test_a_mat_73_file_from_matlab_itself_gives_its_numbers():
    path = Path(scipy.io.__file__).parent / "matlab/tests/data/testhdf5_7.4_GLNX86.mat"
    if not path.is_file():
        pytest.skip("this scipy comes without its test data")
    np.testing.assert_allclose(read_file(path).streams[0].samples[:, 0], np.arange(9) * np.pi / 4)


def test_hdf5_reads_no_other_file(read, tmp_path):
    (tmp_path / "other.h5").write_bytes(hdf5(samples.plain_hdf5))
    (tmp_path / "other.bin").write_bytes(bytes(800))

    def fill(file):
        file["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "take/emg")
        file.create_dataset(
            "outside", (100,), "f8", external=[(str(tmp_path / "other.bin"), 0, 800)]
        )

    with pytest.raises(MyodeckError, match="does not know"):
        read(hdf5(fill))


def test_hdf5_keeps_to_the_limits(read):
    with pytest.raises(MyodeckError, match="past the limit"):
        read(hdf5(lambda file: file.create_dataset("vast", (10**6, 10**6), "f8", chunks=True)))

    def loop(file):
        group = file.create_group("a")
        group["again"] = group

    with pytest.raises(MyodeckError, match="nested too deeply"):
        read(hdf5(loop))


def test_a_struct_for_each_channel_gives_its_title_and_unit_beside_a_sparse_matrix(read):
    def channel(title, units, column):
        return {"title": title, "units": units, "interval": 0.0005, "values": EMG[:, [column]]}

    variables = {
        "a": channel("biceps", "mV", 0),
        "b": channel("knee", "deg", 1),
        "m": sparse.eye(4),
    }
    (stream,) = read(mat(variables)).streams
    described = [(channel.name, channel.unit) for channel in stream.channels]
    assert (described, stream.rate_hz) == ([("biceps", "mV"), ("knee", "deg")], 2000)
