"""The model file: a zip of model.json and .npy arrays, with nothing in it that runs."""

import io
import json
import math
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.classifiers.catalogue import restore
from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError
from myodeck.core.files import cannot, check_replaceable, staged
from myodeck.core.models.familiarity import Familiar
from myodeck.core.models.model import FORMAT, Card, Model, NoMotions, SignalScales
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.regressors import catalogue as regressors
from myodeck.core.signals import Array

CARD = "model.json"
_GROUPS = ("classifier", "regressor", "scales", "familiar")
_TRAIN_AGAIN = "Make it again with `myodeck train`."


def _is_model(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return CARD in archive.namelist()
    return path.suffix == ".myo"


def save_model(model: Model, path: Path) -> None:
    check_replaceable(path, "a model", _is_model)
    groups = {"classifier": model.classifier.arrays(), "scales": model.scales.arrays()}
    if model.familiar:
        groups["familiar"] = model.familiar.arrays()
    if model.regressor:
        groups["regressor"] = model.regressor.arrays()
    size = sum(array.nbytes for arrays in groups.values() for array in arrays.values())
    limits.at_most(size, limits.MODEL_BYTES, "The model's size in bytes", "Use a smaller method.")
    with staged(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(CARD, model.card.model_dump_json(indent=2))
        for group, arrays in groups.items():
            for name, array in arrays.items():
                with archive.open(f"{group}/{name}.npy", "w") as file:
                    np.save(file, np.ascontiguousarray(array), allow_pickle=False)


def load_model(path: Path) -> Model:
    try:
        limits.at_most(path.stat().st_size, limits.MODEL_BYTES, f"The size of {path}", _TRAIN_AGAIN)
        file = path.open("rb")
    except OSError as error:
        raise cannot("read", path, error) from error
    try:
        with file, zipfile.ZipFile(file) as archive, np.errstate(all="ignore"):
            return _read(archive, path)
    except MyodeckError:
        raise
    except Exception as error:  # A stranger's bytes can upset the zip, JSON or array code.
        title = f"{path} is damaged, or is not a myodeck model ({error})."
        raise MyodeckError(title, _TRAIN_AGAIN) from error


def _read(archive: zipfile.ZipFile, path: Path) -> Model:
    size = sum(member.file_size for member in archive.infolist())
    limits.at_most(size, limits.MODEL_BYTES, f"The unpacked size of {path}", _TRAIN_AGAIN)
    limits.at_most(archive.getinfo(CARD).file_size, limits.DOCUMENT_BYTES, f"{CARD} in {path}")
    data = json.loads(archive.read(CARD))
    if data["format"] != FORMAT:
        title = f"{path} has format {data['format']}, and this myodeck reads format {FORMAT}."
        raise MyodeckError(title, "Upgrade myodeck.")
    card = validate(Card, data, f"The model {path}")
    limits.at_most(len(card.channels), limits.CHANNELS, f"The number of channels in {path}")
    groups: dict[str, dict[str, Array]] = {group: {} for group in _GROUPS}
    for name in set(archive.namelist()) - {CARD}:
        group, _, key = name.removesuffix(".npy").partition("/")
        groups[group][key] = _array(archive.read(name))
    pipeline = Pipeline(card.method, card.channels, limits.check_rate(card.rate_hz, str(path)))
    scales = SignalScales.from_arrays(groups["scales"])
    if card.method.regressor:
        regressor = regressors.restore(card.method.regressor, groups["regressor"])
        model = Model(card, pipeline, NoMotions(), scales, regressor=regressor)
        _check_by_deciding(model)
        return model
    classifier = restore(card.method.classifier, pipeline.layout, groups["classifier"])
    familiar = Familiar.from_arrays(groups["familiar"]) if groups["familiar"] else None
    model = Model(card, pipeline, classifier, scales, familiar)
    _check_by_deciding(model)
    return model


def _array(data: bytes) -> Array:
    """numpy's own reader would set aside whatever size the header claims."""
    file = io.BytesIO(data)
    np.lib.format.read_magic(file)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
    if fortran or dtype.kind not in "fiub" or not math.prod(shape):
        raise ValueError("an array is not plain numbers")
    array = np.frombuffer(data, dtype, offset=file.tell()).reshape(shape).copy()
    if np.isnan(array).any():
        raise ValueError("an array holds NaN")
    return array


def _check_by_deciding(model: Model) -> None:
    """Make one decision now, so that arrays which do not fit cannot fail during use."""
    pipeline, scales = model.pipeline, model.scales
    motions, channels = len(model.motions), len(pipeline.channels)
    noise = np.random.default_rng(0).normal(size=(pipeline.length, len(pipeline.inputs)))
    filtered = pipeline.chain(scales.mvc)(noise)
    expected_shapes: list[tuple[Array | None, tuple[int, ...]]] = [
        (scales.threshold, (1,)),
        (scales.swing, (2, channels)),
    ]
    if regressor := model.regressor:
        targets, values = len(model.card.targets), pipeline.cutter().push(filtered).values
        expected_shapes.append((regressor.estimates(values), (1, targets)))
        expected_shapes += [(regressor.target_low, (targets,)), (regressor.target_high, (targets,))]
    else:
        values = pipeline.trial_frames(filtered, 0).values
        expected_shapes.append((model.classifier.posteriors(values), (1, motions)))
        expected_shapes.append((scales.effort, (motions + 1,)))
    if pipeline.method.needs_mvc:
        expected_shapes.append((scales.mvc, (channels,)))
    if familiar := model.familiar:
        templates, entries = len(familiar.owners), len(model.signer.effort)
        strangeness = familiar.strangeness(np.zeros((1, entries)), motions)
        expected_shapes.append((familiar.whitening, (templates, entries, entries)))
        expected_shapes += [(familiar.turn, (1,)), (strangeness, (1, motions))]
    if any(array is None or array.shape != shape for array, shape in expected_shapes):
        raise ValueError("its arrays do not fit its motions and channels")
