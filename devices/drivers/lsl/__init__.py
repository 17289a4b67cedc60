"""Streams on the Lab Streaming Layer."""

from myodeck.devices.drivers.lsl.device import LslDevice

__all__ = ["LslDevice"]
