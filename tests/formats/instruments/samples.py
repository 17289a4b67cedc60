"""Small files as instruments write them, each holding `SAMPLES` at 1000 Hz."""

from tests.formats.helpers import noise

SAMPLES = noise(40, 2)
ROWS = [(f"{(n - 20) / 1000:.6e}", *map(str, row)) for n, row in enumerate(SAMPLES)]


def _lines(*above, row):
    return "\n".join([*above, *(row(n, *cells) for n, cells in enumerate(ROWS))]) + "\n"


def _beside(n, time, first, second):
    def block(source, value):
        settings = ["Record Length,4.0e+01", "Sample Interval,1.0e-03", ",", f"Source,{source}"]
        settings += ["Vertical Units,V", "Horizontal Units,s"]
        return f"{settings[n] if n < len(settings) else ','},,{time},  {value},"

    return f"{block('CH1', first)},{block('CH2', second)}"


def _timed(n, *cells):
    return ",".join(cells)


def _untimed(n, time, *cells):
    return "\t".join(cells)


SCOPES = {
    "tektronix beside": _lines(row=_beside),
    "tektronix above": _lines(
        *("Model,DPO2024", "Firmware Version,1.25", "", "Point Format,Y,", "Horizontal Units,S,"),
        *("Sample Interval,0.001,", "Record Length,40,", "Vertical Units,V,V", "Label,,"),
        "TIME,CH1,CH2",
        row=_timed,
    ),
    "siglent": _lines(
        *("Record Length,Analog:40", "Sample Interval,CH1:0.001 CH2:0.001"),
        *("Horizontal Units,s", "Source,CH1,CH2", "Second,Volt,Volt"),
        row=_timed,
    ),
    "keysight": _lines("x-axis,CH1,CH2", "second,Volt,Volt", row=_timed),
    "rigol counted": _lines(
        "X,CH1,CH2,Start,Increment,",
        "Sequence,Volt,Volt,-2.0e-02,1.000000e-03",
        row=lambda n, time, *cells: f"{n},{','.join(cells)},",
    ),
    "rigol timed": _lines("X,CH1,CH2,", "Second,Volt,Volt,", row=_timed),
    "rigol one row": _lines("Time(s),CH1V,CH2V", row=_timed),
    "rigol untimed": _lines(
        "CH1(V),CH2(V),t0 =-2.0e-02, tInc = 1.0e-03,",
        row=lambda n, time, *cells: f"{','.join(cells)},,",
    ),
}
TITLED = {
    "biometrics": _lines(
        "File Name: a.log",
        "Channel 1: 'Biceps', 40 values, engineering units: mV, no filters.",
        "Channel 2: 'Triceps', 2 values, engineering units: mV, no filters, extrapolated from"
        " 50 to 1000 samples per second.",
        "",
        row=_untimed,
    )
    + "\t0.5\n\t0.5V\n\t\n",
    "labchart": _lines(
        *("Interval=\t0.001 s", "TimeFormat=\tStartOfBlock", "ChannelTitle=\tBiceps\tTriceps"),
        *("Range=\t10.000 V\t10.000 V", "UnitName=\tmV\tmV"),
        row=lambda n, *cells: "\t".join(cells),
    ),
    "listed": _lines(
        *("# Sampling Rate (Hz):= 1000.00", "# Labels:= Biceps, Triceps", "# Units: mV"),
        row=_untimed,
    ),
    "a line each": _lines(
        *("Sample period: 1 ms", "Channel 1: Biceps (mV)", "Channel 2: Triceps (mV)"), row=_untimed
    ),
    "one unit": _lines(
        *("Measure unit:\tmV", "Frequency:\t1000 Hz", "", "Frame\tTime\tBiceps\tTriceps"),
        row=lambda n, *cells: "\t".join([str(n), *cells]),
    ),
    "empty table above": _lines(
        *("Event list", "Type\tTime\tDuration\tWho\tComment"),
        "Time (s)\tBiceps (mVolt)\tTriceps (mVolt)",
        row=lambda n, *cells: "\t".join(cells) + "\t",
    ),
}
