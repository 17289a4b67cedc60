"""A URI that works, for each NI device that is plugged in."""

from contextlib import suppress
from typing import Any

from myodeck.devices.base import Found
from myodeck.devices.drivers.ni.sensors import TERMINALS

_USUAL_RATE_HZ = 1000


def offered(module: Any) -> Found | None:
    """None for one with no input that can be read, or one that is remembered but unplugged."""
    from nidaqmx.errors import DaqError

    with suppress(DaqError):
        return _offered(module)
    return None


def _offered(module: Any) -> Found | None:
    inputs = list(module.ai_physical_chans)
    if not inputs:
        return None
    measures = {kind.name for kind in module.ai_meas_types} or {"VOLTAGE"}
    rate_hz = min(_USUAL_RATE_HZ, module.ai_max_multi_chan_rate / len(inputs))
    uri = f"ni:{module.name}/ai0:{len(inputs) - 1}?rate={rate_hz:g}"
    product = f"NI {module.product_type}{' (simulated)' if module.is_simulated else ''}"
    if "VOLTAGE" in measures:
        modes = {mode.name.lower() for mode in inputs[0].ai_term_cfgs}
        terminal = next((mode for mode in TERMINALS if mode in modes), "diff")
        # The current would harm another sensor, so the user must ask for it.
        hint = "; add iepe=on for accelerometers" if _has_iepe(module) else ""
        return Found(f"{uri}&terminal={terminal}", f"{product}, {len(inputs)} analog inputs{hint}")
    if "BRIDGE" in measures:
        description = f"{product}, {len(inputs)} bridge inputs"
        return Found(f"{uri}&bridge=full", description, needs_picking=True)
    return None


def _has_iepe(module: Any) -> bool:
    from nidaqmx.errors import DaqError

    with suppress(DaqError):  # A module with no source of current may refuse the question.
        return any(module.ai_current_int_excit_discrete_vals)
    return False
