"""Boards on a network, which send the same lines and frames as those on a serial port."""

from myodeck.devices.drivers.network.tcp import TcpDevice
from myodeck.devices.drivers.network.udp import UdpDevice

__all__ = ["TcpDevice", "UdpDevice"]
