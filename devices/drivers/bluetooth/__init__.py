"""Bluetooth Low Energy, and boards that send lines or frames over it."""

from myodeck.devices.drivers.bluetooth.uart import BleDevice

__all__ = ["BleDevice"]
