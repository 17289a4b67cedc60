"""MAT, NumPy and workbook files are read in the layouts that we know, and refused in others."""

import io
import struct
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from myodeck.core.errors import MyodeckError
from tests.formats.helpers import names, noise, spans, values, warned


def saved(save, *args, **kwargs):
    file = io.BytesIO()
    save(file, *args, **kwargs)
    return file.getvalue()


def test_later_ninapro_sets_give_their_rate_and_accelerometers(read):
    labels = np.repeat([0, 3, 0, 3], 50)[:-1, None]
    variables = {
        "emg": noise(200, 16).astype(np.float32),
        "acc": noise(200, 6),
        "restimulus": labels,
        "stimulus": np.roll(labels, -5),
        "rerepetition": np.repeat([0, 1, 0, 2], 50)[:-1, None],
        "frequency": 200,
        "sensor": "Double Myo",
    }
    data = saved(savemat, variables, do_compression=True)
    recording = read(data)
    assert [(s.name, s.rate_hz) for s in recording.streams] == [("emg", 200), ("acc", 200)]
    assert len({channel.sensor for channel in recording.streams[1].channels}) == 2
    assert spans(recording) == [("3", 50, 100), ("3", 150, 199)]
    assert spans(read(data, label_column="stimulus"))[0] == ("3", 45, 95)


def test_a_mat_file_of_one_matrix_and_its_rate_is_read(read):
    recording = read(saved(savemat, {"data": noise(50, 2), "fs": 500, "names": ["left", "right"]}))
    assert (names(recording), recording.streams[0].rate_hz) == (["left", "right"], 500)
    assert values(recording) == noise(50, 2).tolist()


@pytest.mark.parametrize(
    "variables",
    [{"trial": np.ones((4, 5, 6, 7))}, {"trial": np.eye(3)}, {"trial": "words", "fs": 100}],
)
def test_an_unknown_mat_layout_is_refused_with_its_variables(read, variables):
    with pytest.raises(MyodeckError, match=r"does not know: trial \("):
        read(saved(savemat, variables))


def test_numpy_arrays_are_read_along_their_long_side(read):
    assert values(read(saved(np.save, noise(50, 3)))) == noise(50, 3).tolist()
    turned = read(saved(np.savez, emg=noise(50, 3).T, fs=100, label=np.repeat(["a", "b"], 25)))
    assert (values(turned), turned.streams[0].rate_hz) == (noise(50, 3).tolist(), 100)
    assert spans(turned) == [("a", 0, 25), ("b", 25, 50)]
    assert warned(turned, "rows were read as channels")


def test_pickled_arrays_are_not_opened(read):
    with pytest.raises(MyodeckError, match="pickled"):
        read(saved(np.save, np.array([{}, {}]), allow_pickle=True))


def test_a_workbook_is_read_from_its_sheet_of_numbers(read):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    for row in [
        ["Arm study"],
        [],
        ["Time (ms)", "a (mV)", "motion"],
        [0, 1.5, "fist"],
        [2, 0.5, "fist"],
        [4, -1],
    ]:
        sheet.append(row)
    recording = read(saved(book.save))
    assert (recording.format, recording.streams[0].rate_hz) == ("xlsx", 500)
    assert (values(recording), spans(recording)) == ([[1.5], [0.5], [-1]], [("fist", 0, 2)])


def npy_bomb(file):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 8)}
    np.lib.format.write_array_header_1_0(file, header)


def mat_bomb(file):
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(1000))
    file.write(saved(savemat, {}) + struct.pack("<II", 15, len(packed)) + packed)


def workbook_bomb(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(65 << 20))


@pytest.mark.parametrize("bomb", [npy_bomb, mat_bomb, workbook_bomb])
def test_a_small_file_cannot_unpack_without_bound(read, bomb):
    with pytest.raises(MyodeckError, match="unpacked size"):
        read(saved(bomb))
