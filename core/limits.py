"""Sizes past which input is refused at once. docs/limits.md lists them."""

from myodeck.core.errors import MyodeckError

CHANNELS = 1024
RATE_HZ = 1_000_000
VALUES_PER_S = 20_000_000
LINE_BYTES = 1 << 20
FILE_BYTES = 8 << 30
DOCUMENT_BYTES = 1 << 20
MODEL_BYTES = 256 << 20
ZIP_FILES = 200_000
ZIP_BYTES = 200 << 30
ZIP_RATIO = 500
VARIABLES = 20_000
PLAN_TRIALS = 20_000
PAIRED_MOTIONS = 128
WINDOW_SAMPLES = 1 << 20
MEMORY_WINDOWS = 2000


def at_most(value: float, limit: int, what: str, advice: str = "") -> None:
    if not value <= limit:
        raise MyodeckError(f"{what} is {value:,.0f}, past the limit of {limit:,}.", advice)


def check_rate(rate_hz: float, place: str) -> float:
    if not 0 < rate_hz <= RATE_HZ:
        raise MyodeckError(
            f"{place}: {rate_hz:g} Hz is not a usable rate.",
            f"Give samples per second, above 0 and up to the limit of {RATE_HZ:,}.",
        )
    return rate_hz
