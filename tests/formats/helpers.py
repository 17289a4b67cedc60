import numpy as np


def noise(rows, columns, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, columns)).round(4)


def table(header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header] * bool(header) + rows) + "\n"


def names(recording, stream=0):
    return [channel.name for channel in recording.streams[stream].channels]


def values(recording, stream=0):
    return recording.streams[stream].samples.tolist()


def spans(recording):
    return [(event.label, event.start, event.stop) for event in recording.events]


def warned(recording, text):
    return any(text in warning for warning in recording.warnings)
