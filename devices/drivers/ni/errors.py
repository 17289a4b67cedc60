"""Plain words for the errors of NI-DAQmx."""

from myodeck.core.errors import DeviceError

_NO_DRIVER = (
    "the NI-DAQmx driver is not installed",
    "Install it from ni.com, or run: python -m nidaqmx installdriver",
)
_BY_TYPE = {
    "DaqNotFoundError": _NO_DRIVER,
    "DaqNotSupportedError": ("NI-DAQmx does not run on this system", "Use Windows or Linux."),
}
_BY_CODE = {
    (-200220,): ("there is no such device", "Plug it in. `myodeck devices` lists the names."),
    (-200170,): ("the device has no such input", "`myodeck devices` lists the inputs."),
    (-200279, -200361, -200010): (
        "a buffer overflowed and samples were lost",
        "Close other programs, avoid USB hubs, or lower the rate.",
    ),
    (-200081, -200332, -209834): (
        "the rate is too high",
        "Lower the rate or use fewer inputs: on many devices they share one converter.",
    ),
    (-200077,): (
        "the device does not take these settings",
        "Check rate, range and terminal. With terminal=diff, only half the inputs can be used.",
    ),
    (-200431,): (
        "the module does not measure this",
        "A bridge module needs bridge=full, half or quarter. `myodeck devices` gives its URI.",
    ),
    (-50103, -200022): ("the device is in use", "Close the other program, such as NI MAX."),
    (-88709, -88710, -88705, -201003, -200045, -50405, -50808): (
        "the device was unplugged or its USB link failed",
        "Unplug it and plug it in again.",
    ),
}
_OTHER = "NI-DAQmx failed", "Test the device in NI MAX, then try again."


def explain(place: str, error: Exception) -> DeviceError:
    """The cause and the next step, followed by NI's own text, which names the limits."""
    if known := _BY_TYPE.get(type(error).__name__):
        return DeviceError(f"{place}: {known[0]}.", known[1])
    code = getattr(error, "error_code", None)
    problem, advice = next((words for codes, words in _BY_CODE.items() if code in codes), _OTHER)
    said = " ".join(str(error).split())
    return DeviceError(f"{place}: {problem}.", f"{advice}\nNI-DAQmx says: {said}")
