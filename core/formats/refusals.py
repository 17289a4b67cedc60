"""Files that myodeck knows and does not read, each with what to do instead."""

import re
from pathlib import Path

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.containers.archives import ZIP_START, member_names
from myodeck.core.formats.definition import FileStart

EXPORT = "Export the samples as CSV or EDF."
_FROM_SCOPE = "On the oscilloscope, save the waveform as CSV."
_DELSYS = ("a Delsys EMGworks file (.hpf)", "In the Delsys File Utility, export it as CSV or MAT.")
_HPF_KEY = re.compile(rb"\x00\x10\x00{6}.{8}(?:datx|xtad)", re.DOTALL)
# How a file starts, what it is, and the next step.
_FILES = (
    ((b"fLaC", b"OggS", b"ID3"), "compressed sound", "Save it as WAV, for example with Audacity."),
    ((b":WFMPRE", b":WFMP:"), "a Tektronix ISF waveform", _FROM_SCOPE),
    (b"POLY SAMPLE FILE", "a TMSi Poly5 file", "Convert it to EDF with TMSi's own tools."),
    ((b"ABF ", b"ABF2"), "an Axon ABF file", "In Clampfit, save it as text."),
    (b"TDSh", "the index of a TDMS file", "Give the .tdms file beside it."),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file", "Save it as .xlsx or CSV."),
    (b"\x1f\x8b", "a gzip archive", "Unpack it first."),
    ((b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY"), "an archive", "Unpack it first."),
    ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a Python pickle", EXPORT),
    (b"PAR1", "a Parquet file", EXPORT),
    (b"SQLite format", "an SQLite database", EXPORT),
    (b"RIFF", "a RIFF file other than WAV", EXPORT),
    (b"GDF ", "a GDF file", EXPORT),
    (b"%PDF", "a PDF document", EXPORT),
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "an image", EXPORT),
)
# Closed formats with no key of their own, by extension: what each is, and the next step.
_EXTENSIONS = {
    ".hpf": _DELSYS,
    ".shpf": ("a Delsys Trigno Discover file", "In Trigno Discover, export it as CSV."),
    ".delsys": ("a Delsys Trigno Discover file", "In Trigno Discover, export it as CSV."),
    ".adicht": ("a LabChart file", "In LabChart, export it as text."),
    ".smr": ("a CED Spike2 file", "In Spike2, export it as spreadsheet text or MAT."),
    ".smrx": ("a CED Spike2 file", "In Spike2, export it as spreadsheet text or MAT."),
    ".otb": ("an OT Bioelettronica file", "In OTBioLab, export it as CSV or MAT."),
    ".otb+": ("an OT Bioelettronica file", "In OTBioLab+, export it as CSV or MAT."),
    ".otb4": ("an OT Bioelettronica file", "In OTBioLab, export it as CSV or MAT."),
    ".tdf": ("a BTS file", "In BTS's software, export the tracks as EMT or C3D."),
    ".qtm": ("a Qualisys file", "In QTM, export it as C3D."),
    ".x1d": ("a Vicon analog file", "In Nexus, export the trial as C3D or ASCII."),
    ".wfm": ("an oscilloscope's own waveform file", _FROM_SCOPE),
    ".trc": ("an oscilloscope's or EEG system's own file", EXPORT),
    ".eeg": ("a BrainVision or Nihon Kohden file", "Export it as EDF."),
    ".fif": ("an MNE file", "Export it as EDF, with mne.export.export_raw."),
    ".rhd": ("an Intan file", "Convert it to MAT with Intan's own reader."),
}
_TEXTS = (
    ("JSON", re.compile(r'\{\s*("|$)|\[\s*([\[{]|$)')),
    ("XML or HTML", re.compile(r"<[?!a-zA-Z]")),
    ("a Git LFS pointer to a file that was not downloaded", re.compile(r"version https://git-lfs")),
    ("a BrainVision header", re.compile(r"Brain ?Vision Data Exchange")),
    ("a TRC marker file", re.compile(r"PathFileType")),
)


def refuse_known_file(start: FileStart) -> None:
    if _HPF_KEY.match(start.data):
        raise _refusal(start.path, *_DELSYS)
    for magic, name, advice in _FILES:
        if start.data.startswith(magic):
            refuse_by_extension(start.path)  # A maker's format may be an archive underneath.
            raise _refusal(start.path, name, advice)
    if start.data.startswith(ZIP_START):
        refuse_by_extension(start.path)
        raise _other_archive(start)


def refuse_by_extension(path: Path) -> None:
    """For a file that is not text, and that no format has matched."""
    if known := _EXTENSIONS.get(path.suffix.lower()):
        raise _refusal(path, *known)


def is_closed_format(name: str) -> bool:
    return Path(name).suffix.lower() in _EXTENSIONS


def _refusal(path: Path, name: str, advice: str) -> MyodeckError:
    return MyodeckError(f"{path} is {name}, which myodeck does not read.", advice)


def refuse_known_text(place: str, first_line: str) -> None:
    for name, pattern in _TEXTS:
        if pattern.match(first_line):
            raise MyodeckError(
                f"{place} is {name}, which myodeck does not read.",
                f"{EXPORT} --skip-rows passes over lines above a table.",
            )


def _other_archive(start: FileStart) -> MyodeckError:
    names = member_names(start)
    if "mimetype" in names or "[Content_Types].xml" in names:
        title = f"{start.path} is an office document that myodeck does not read."
        return MyodeckError(title, "Save the table as .xlsx or CSV.")
    return MyodeckError(f"{start.path} is a zip archive, not one recording.", "Use myodeck import.")
