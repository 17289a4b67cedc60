"""National Instruments devices, through NI-DAQmx."""

from myodeck.devices.drivers.ni.device import NiDevice

__all__ = ["NiDevice"]
