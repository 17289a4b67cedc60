from tests.drivers.benches import *  # noqa: F403 (its fixtures)
