"""The filters by type, and how a method's file names one."""

from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, SerializationInfo

from myodeck.core.filters import amplitude, linear
from myodeck.core.filters.base import Filter
from myodeck.core.parts import Catalogue
from myodeck.core.settings import read_part, write_part

FILTERS: Catalogue[type[Filter]] = Catalogue(
    "filter",
    "myodeck.filters",
    [
        linear.HighPass,
        linear.LowPass,
        linear.BandPass,
        linear.Notch,
        linear.Average,
        amplitude.Rectify,
        amplitude.RemoveMean,
        amplitude.DeadZone,
        amplitude.Integrate,
        amplitude.ShareOfMvc,
    ],
    name_of=lambda part: part.type,
)

# What format 1 wrote for every filter. A new filter adds nothing here.
_FORMAT_1: dict[str, Any] = {
    "kinds": [],
    "hz": None,
    "low_hz": None,
    "high_hz": None,
    "width_hz": 4.0,
    "order": 4,
    "length_ms": None,
    "zero_phase": False,
    "threshold": None,
    "unit": None,
    "measure": "rms",
}


def read_filter(table: Any) -> Filter:
    return table if isinstance(table, Filter) else read_part(FILTERS, table, _FORMAT_1)


def _write_filter(part: Filter, info: SerializationInfo) -> dict[str, Any]:
    return write_part(part, info.mode, _FORMAT_1)


AnyFilter = Annotated[Filter, PlainValidator(read_filter), PlainSerializer(_write_filter)]
