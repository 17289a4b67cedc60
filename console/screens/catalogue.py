"""Every screen. A test holds this list and the commands together."""

from myodeck.console.screens.page import Page, Pane
from myodeck.console.screens.recording.live import LiveScreen
from myodeck.console.screens.recording.run import (
    EffortScreen,
    MotionTestScreen,
    ParticipantScreen,
    RunScreen,
    TargetTestScreen,
)
from myodeck.console.screens.review.exporting import ExportScreen
from myodeck.console.screens.review.importing import ImportScreen
from myodeck.console.screens.review.results import ResultsScreen
from myodeck.console.screens.review.trials import TrialsScreen
from myodeck.console.screens.setup.calibrate import CalibrateScreen
from myodeck.console.screens.setup.devices import DevicesScreen
from myodeck.console.screens.setup.home import HomeScreen
from myodeck.console.screens.setup.protocols import ProtocolsScreen
from myodeck.console.screens.setup.scope import ScopeScreen

PAGES: dict[str, type[Page]] = {
    page.NAME: page
    for page in (
        HomeScreen,
        DevicesScreen,
        ScopeScreen,
        CalibrateScreen,
        ProtocolsScreen,
        TrialsScreen,
        ResultsScreen,
        ImportScreen,
        ExportScreen,
    )
}
SCREENS: tuple[type[Pane], ...] = (
    *PAGES.values(),
    RunScreen,
    EffortScreen,
    MotionTestScreen,
    TargetTestScreen,
    ParticipantScreen,
    LiveScreen,
)
