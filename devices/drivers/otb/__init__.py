"""OT Bioelettronica's Sessantaquattro and Muovi."""

from myodeck.devices.drivers.otb.device import OtbDevice

__all__ = ["OtbDevice"]
