"""The driver for `brainflow:BOARD`."""

from contextlib import suppress
from typing import Any

from myodeck.core.errors import DeviceError, choices, listing
from myodeck.core.signals import Stream
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk, Device, Found
from myodeck.devices.drivers.brainflow import cyton, library
from myodeck.devices.drivers.brainflow.session import Session
from myodeck.devices.drivers.common import fault, not_open

_TEXT_OPTIONS = ("serial_port", "mac_address", "ip_address", "serial_number", "other_info", "file")
_COUNT_OPTIONS = {"ip_port": 65_535, "ip_protocol": 2, "timeout": 600}
_RELAYS = ("playback_file", "streaming")
_IN_USE = "the board is in use", "Close the other program, or name the board only once."
_FAULTS = {
    1: _IN_USE,
    2: ("its port does not open", "Check the port's name, and that no other program uses it."),
    7: ("the board does not answer", "Switch it on, and check its battery and dongle."),
    13: (
        "an option is missing or wrong",
        "Most boards need serial_port=, mac_address= or ip_address=.",
    ),
    14: ("BrainFlow does not support this board here", "See BrainFlow's list of boards."),
    16: _IN_USE,
}
_OTHER = "the board failed", "Switch it off and on, and check its link."


class BrainFlowDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow(*_TEXT_OPTIONS, *_COUNT_OPTIONS, "master_board", "config")
        if not address.target:
            advice = "Name it, as in brainflow:cyton?serial_port=COM3 or brainflow:synthetic."
            raise address.error("the board is missing", advice)
        self._params: dict[str, str | int] = {
            **{name: address.text(name, "") for name in _TEXT_OPTIONS},
            **{name: address.count(name, most, 0, 0) for name, most in _COUNT_OPTIONS.items()},
        }
        self._board: Any = None
        self._session: Session | None = None

    def open(self) -> Stream:
        self.close()
        board, source = self._new_board()
        commands = self._commands(source)
        try:
            board.prepare_session()
            self._board = board  # only now: a board that was refused is another's to release
            self._configure(board, commands)
            self._session = Session(board, source, commands)
        except library.load().BrainFlowError as error:
            self.close()
            raise self._fault(error) from error
        stream, *aux = self._session.streams
        self.aux_streams, self.simulated = tuple(aux), source == "synthetic"
        return stream

    def read(self) -> Chunk:
        if (session := self._session) is None:
            raise not_open(self.address)
        try:
            return session.read()
        except library.load().BrainFlowError as error:
            raise self._fault(error) from error

    def close(self) -> None:
        board, self._board, self._session = self._board, None, None
        if board is not None:
            with suppress(Exception):
                board.release_session()

    @classmethod
    def discover(cls) -> list[Found]:
        """BrainFlow cannot list boards, so this only proves that it loads."""
        library.load()
        return []

    def _new_board(self) -> tuple[Any, str]:
        """The board to open, and the name of the board whose samples it gives."""
        ids, params = library.board_ids(), library.load().BrainFlowInputParams()
        vars(params).update(self._params)
        name = source = self._known(self.address.target)
        if name in _RELAYS:
            source = self._known(self.address.text("master_board"))
            params.master_board = ids[source]
        if not library.emg_rows(ids[source]):
            usable = listing((other for other in ids if library.emg_rows(ids[other])), 40)
            raise self.address.error(
                f"{source} has no EMG or EEG channels", f"These have: {usable}."
            )
        return library.new_board(ids[name], params), source

    def _commands(self, name: str) -> list[str]:
        """Those of `config=`. A board would take a word for as many commands as it has letters."""
        commands = [command for command in self.address.text("config", "").split(";") if command]
        if name not in cyton.CHANNELS:
            if "bipolar" in map(str.lower, commands):
                advice = "Give the commands of this board's own manual."
                raise self.address.error(f"config=bipolar is for a Cyton, not {name}", advice)
            return commands
        commands = cyton.spelt_out(commands, name)
        for command in commands:
            if cyton.START in command:
                advice = "Write config=bipolar, or settings such as x2030000X."
                raise self.address.error(f"'{command}' is no setting of a Cyton", advice)
        return commands

    def _configure(self, board: Any, commands: list[str]) -> None:
        for command in commands:
            try:
                reply = board.config_board(command)
            except (library.load().BrainFlowError, UnicodeDecodeError) as error:
                reply = f"Failure: {error}"
            if reply.startswith("Failure"):
                self.close()
                advice = f"Check it against the board's manual. ({reply.rstrip('$')})"
                raise fault(self.address, f"the board refuses the command '{command}'", advice)

    def _known(self, given: str) -> str:
        ids, wanted = library.board_ids(), given.lower().replace("_board", "")
        for name, number in ids.items():
            if wanted in (name, str(number)):
                return name
        usable = (name for name in ids if library.emg_rows(ids[name]) or name in _RELAYS)
        raise self.address.error(f"unknown board '{given}'", choices(wanted, usable))

    def _fault(self, error: Any) -> DeviceError:
        problem, advice = _FAULTS.get(error.exit_code, _OTHER)
        return fault(self.address, problem, f"{advice} ({error})")
