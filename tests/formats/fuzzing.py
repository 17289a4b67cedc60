"""Damaged copies of sound files must read, or fail with myodeck's own error.

`python -m tests.formats.fuzzing [COPIES]` is the long run, and `make fuzz` starts it.
"""

import faulthandler
import random
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.read import read_file
from tests.conftest import SHARED
from tests.formats.arrays import samples as arrays
from tests.formats.instruments.samples import SCOPES, TITLED
from tests.formats.instruments.test_instruments import wav

HEADER_BYTES = 6000
"""Most damage goes here, where a file describes itself."""
TOKENS = [b",", b"\n", b"\t", b'"', b"0", b"-1", b"1e999", b"nan", b"\xff\xff\xff\x7f", bytes(4)]
STUCK_S = 60


def originals():
    texts = {name: text.encode() for name, text in (SCOPES | TITLED).items()}
    found = texts | {
        "wav": wav((arrays.EMG * 1000).round(), 3),
        "hdf5": arrays.hdf5(arrays.plain_hdf5),
        "opensignals": arrays.hdf5(arrays.opensignals),
        "mat73": arrays.mat73(),
        "biopatrec": arrays.biopatrec(),
        "epochs": arrays.mat({"take": {"X": arrays.EPOCHS, "y": np.arange(5), "fs": 100}}),
    }
    if (acq := SHARED / "more-files" / "biopac.acq").is_file():
        found["acq"] = acq.read_bytes()
    return found


def damaged(original, seed):
    chance, data = random.Random(seed), bytearray(original)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(min(len(data), chance.choice([200, HEADER_BYTES, len(data)])) or 1)
        token = chance.choice(TOKENS)
        match chance.choice(["flip", "flip", "overwrite", "overwrite", "insert", "drop", "cut"]):
            case "flip":
                data[at : at + 1] = chance.randbytes(1)
            case "overwrite":
                data[at : at + len(token)] = token
            case "insert":
                data[at:at] = token
            case "drop":
                del data[at : at + chance.randint(1, 30)]
            case "cut":
                del data[max(at, 20) :]
    return bytes(data)


def reads_soundly(path, data):
    """Whether the data was read. Raises if that was unsound, or failed in any other way."""
    path.write_bytes(data)
    with suppress(MyodeckError):
        recording = read_file(path)
        for stream in recording.streams:
            assert stream.samples.shape[1] == len(stream.channels) > 0
            assert stream.samples.dtype == np.float64 and not np.isinf(stream.samples).any()
        for event in recording.events:
            assert 0 <= event.start <= event.stop <= len(recording.streams[event.stream].samples)
        return True
    return False


def main(copies):
    path = Path(tempfile.mkdtemp()) / "damaged"
    print(f"After a failure, {path} is the file that caused it.")
    for name, original in originals().items():
        read, slowest_s = 0, 0.0
        for seed in range(copies):
            faulthandler.dump_traceback_later(STUCK_S, exit=True)
            began = time.process_time()
            read += reads_soundly(path, damaged(original, seed))
            slowest_s = max(slowest_s, time.process_time() - began)
        print(
            f"{name}: {read} read, {copies - read} refused, slowest {slowest_s:.2f} s", flush=True
        )
    faulthandler.cancel_dump_traceback_later()
    path.unlink()
    path.parent.rmdir()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
