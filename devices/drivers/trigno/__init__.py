"""Delsys Trigno, through the server of the Trigno Control Utility."""

from myodeck.devices.drivers.trigno.device import TrignoDevice

__all__ = ["TrignoDevice"]
