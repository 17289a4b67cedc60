"""Small files of named arrays."""

import io

import h5py
import numpy as np
from scipy.io import savemat

from tests.formats.helpers import noise

EMG = noise(60, 3)
EPOCHS = noise(5 * 40, 3).reshape(5, 40, 3)


def mat(variables):
    file = io.BytesIO()
    savemat(file, variables)
    return file.getvalue()


def hdf5(fill, **options):
    file = io.BytesIO()
    with h5py.File(file, "w", **options) as opened:
        fill(opened)
    return file.getvalue()


def plain_hdf5(file):
    emg = file.create_dataset("take/emg", data=EMG, compression="gzip")
    emg.attrs.update({"sampling_rate": 500, "units": "mV", "channel_names": ["a", "b", "c"]})
    file["take/gains"] = [1, 2, 4, 8]


def opensignals(file):
    device = file.create_group("00:07:80:00:00:01")
    device.attrs.update({"sampling rate": 1000, "resolution": [16, 16]})
    device["raw/nSeq"] = np.delete(np.arange(62), [30, 31])[:, None]
    for column, (number, sensor) in enumerate([(2, "EMG"), (10, "FSR")]):
        device.create_dataset(f"raw/channel_{number}", data=EMG[:, [column]]).attrs["sensor"] = (
            sensor
        )
    device["support/level_10/channel_2/mean"] = np.ones(6)


def mat73():
    def variable(name, data, matlab_class, file):
        dataset = file.create_dataset(name, data=np.atleast_2d(data).T)
        dataset.attrs["MATLAB_class"] = np.bytes_(matlab_class)
        return dataset.ref

    def fill(file):
        variable("take/emg", EMG, "double", file)
        variable("take/fs", 500.0, "double", file)
        texts = [variable(f"#refs#/{n}", np.uint16([ord(n)] * 2), "char", file) for n in "abc"]
        variable("take/names", np.array(texts, h5py.ref_dtype), "cell", file)

    return b"MATLAB 7.3 MAT-file".ljust(512) + hdf5(fill, userblock_size=512)[512:]


def biopatrec():
    timing = {"sF": 10, "cT": 1.5, "rT": 0.5, "nR": 2, "date": [2012, 7, 6, 16, 34, 53]}
    motions = np.array(["Open Hand", "Close Hand"], object)
    return mat({"recSession": timing | {"mov": motions, "tdata": EPOCHS[:2].transpose(1, 2, 0)}})
