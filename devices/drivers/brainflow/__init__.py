"""Boards that BrainFlow supports, such as OpenBCI's."""

from myodeck.devices.drivers.brainflow.device import BrainFlowDevice

__all__ = ["BrainFlowDevice"]
