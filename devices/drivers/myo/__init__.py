"""The Myo armband, by its dongle or by the computer's own Bluetooth."""

from myodeck.devices.drivers.myo.device import MyoDevice

__all__ = ["MyoDevice"]
