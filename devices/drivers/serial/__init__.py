"""Boards on a serial port, sending text lines or binary frames."""

from myodeck.devices.drivers.serial.device import SerialDevice

__all__ = ["SerialDevice"]
