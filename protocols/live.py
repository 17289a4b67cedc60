"""A model running on a rig. When the signal stalls or goes bad, the output is no motion."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from myodeck.core.errors import DeviceError
from myodeck.core.files import cannot
from myodeck.core.models.decider import Decider, Decision, Decisions, in_models_form
from myodeck.core.models.matching import match_channels
from myodeck.core.models.model import Model
from myodeck.core.rules.catalogue import Rules
from myodeck.devices.rig import Rig
from myodeck.devices.senders import Sender, open_sender
from myodeck.devices.sources.merging import Merger
from myodeck.devices.sources.opening import open_rig
from myodeck.devices.sources.pace import PaceWatch
from myodeck.devices.sources.source import Arrival, SampleSource
from myodeck.devices.virtual import Intent, Scene
from myodeck.protocols.adapting import Adapter
from myodeck.protocols.engine.acquisition import Acquisition
from myodeck.protocols.recorder.job import RECONNECT_S, Job
from myodeck.protocols.recorder.setup import (
    OPEN_ENDED_S,
    check_space,
    closing_quietly,
    start_session,
)

STALL_S = 0.15  # Longer than the gaps between a radio's packets, and short enough to let go.
REPEAT_STALL_S = 0.5  # So that a receiver that missed one message still hears of the stall.
STALLED = "stalled"  # The reason for no motion while the device sends nothing.
LESSON = "being taught"  # The reason for no motion while the subject shows the model something.
NO_END = 1 << 62  # A count of samples that no run reaches.


@dataclass(frozen=True)
class LiveOptions:
    """`rules` replace the model's own. `send` names targets, and `record` a study to store in."""

    rules: Rules | None = None
    effort: bool = False
    guard: bool = True
    speed: str = "1"
    seconds: float | None = None
    send: Sequence[str] = ()
    record: Path | None = None
    subject: str | None = None
    reconnect_s: float = RECONNECT_S
    realign_s: float | None = None


@dataclass
class LiveState:
    """What a screen shows. `latency_ms` runs from a chunk's arrival to its last decision."""

    decision: Decision = field(default_factory=lambda: Decision(0, None, 0.0))
    posteriors: tuple[float, ...] = ()
    latency_ms: float = 0.0
    notice: str = ""


@contextmanager
def open_live(model: Model, rig: Rig, options: LiveOptions) -> Iterator["Live"]:
    card = model.card
    scene = Scene(
        subject=card.subject,
        seed=card.seed or 0,
        rate_hz=card.rate_hz,
        channels=card.channels,
        motions=card.motions,
        rest=card.rest,
        brief=card.method.cut.per_trial,
    )
    with ExitStack() as stack:
        senders = [stack.enter_context(closing(open_sender(target))) for target in options.send]
        source = stack.enter_context(open_rig(rig, scene, options.speed, [card.rate_hz]))
        live = Live(model, source, options, senders)
        if options.record:
            check_space(options.record, source.streams, options.seconds or OPEN_ENDED_S)
            job = Job(study=options.record, subject=options.subject or card.subject, rig=rig)
            writer = stack.enter_context(closing_quietly(start_session(job, source)))
            writer.keep_synced()
            live.acquisition = Acquisition(source, writer)
        yield live


class Live:
    """`tap` is given all that arrives. Any thread may set `stopping`, read `state`, or ask
    `adapter` to change the model. `warn` puts its text in the state, unless it is replaced."""

    def __init__(
        self,
        model: Model,
        source: SampleSource,
        options: LiveOptions,
        senders: Sequence[Sender] = (),
    ) -> None:
        self.source = source
        self.senders = senders
        self._options = options
        self._columns = match_channels(model, source.channels, source.rate_hz)
        channels = [source.channels[column] for column in self._columns]
        self.decider = Decider(
            model, options.rules, options.effort, watch=True, guard=options.guard, channels=channels
        )
        self.adapter = Adapter(self.decider, source.paced, self._say)
        self._merger = Merger(source.streams)
        self._pace = PaceWatch(source.streams)
        self._heard_at = [time.monotonic()] * len(source.streams)
        self._stall_told_at = 0.0
        self._cued: str | None = None
        self._listener: Callable[[Decision], None] = lambda _: None
        self.acquisition: Acquisition | None = None
        self.tap: Callable[[Sequence[Arrival]], None] | None = None
        self.warn: Callable[[str], None] = self._say
        self.state = LiveState()
        self.stopping = threading.Event()
        if options.realign_s:
            self.adapter.realign(options.realign_s)

    def run(self, listener: Callable[[Decision], None]) -> None:
        """Until the file ends, the time is up or `stopping` is set."""
        self._listener = listener
        seconds = self._options.seconds
        stop = round(seconds * self.source.rate_hz) if seconds else NO_END
        try:
            while not (self.stopping.is_set() or self.source.ended) and self.decider.samples < stop:
                self._read_and_decide(stop - self.decider.samples)
            self._pass_on(self.decider.finish())
            self.adapter.wait()
            if self.acquisition:
                self.acquisition.writer.log("end", complete=True, reason="Live recognition ended.")
        except OSError as error:
            raise cannot("write to", self._options.record or "the study", error) from error
        finally:
            last = Decision(self.decider.samples, None, 0.0, reason="ended")
            for sender in self.senders:  # A prosthesis must not hold its last command.
                sender.send(in_models_form(self.decider.model, last))

    def _read_and_decide(self, limit: int) -> None:
        self._cue_virtual_subject()
        arrivals = self.acquisition.pump(limit) if self.acquisition else self.source.read(limit)
        now = time.monotonic()
        work_began = time.perf_counter()  # On Windows, `monotonic` moves in steps of 16 ms.
        for arrival in arrivals:
            self._heard_at[arrival.stream] = now
        for warning in self._pace.add(arrivals):
            self.warn(warning)
        stalled = self._check_for_stall(now)
        for samples, after_gap in self._merger.push(arrivals):
            if after_gap:
                self.decider.restart()
                if self._is_moving():  # No window may come for some time.
                    self._emit(Decision(self.decider.samples, None, 0.0, reason="samples lost"))
            decisions = self.decider.push(samples.take(self._columns, axis=1))
            self._pass_on(decisions, STALLED if stalled else None)
            if len(decisions):
                self.state.latency_ms = 1000 * (time.perf_counter() - work_began)
        if self.tap:
            self.tap(arrivals)

    def _is_moving(self) -> bool:
        latest = self.state.decision
        return bool(latest.motion or (self.decider.model.regressor and latest.confidence))

    def _is_any_stream_late(self, now: float) -> bool:
        """A slower stream is also allowed the time between two of its samples."""
        for index, stream in enumerate(self.source.streams):
            allowed_s = STALL_S + (1 / stream.rate_hz if index else 0)
            if now - self._heard_at[index] > allowed_s:
                return True
        return False

    def _check_for_stall(self, now: float) -> bool:
        """Says whether the signal has stalled, and if so sends no motion or at last gives up."""
        has_begun = self.decider.samples > 0
        is_late = self.source.hardware and has_begun and self._is_any_stream_late(now)
        if not (self.source.trouble or is_late):
            self._stall_told_at = 0.0
            return False
        reconnect_s = self._options.reconnect_s
        if now - min(self._heard_at) > reconnect_s:
            title = self.source.trouble or "The device is sending nothing."
            raise DeviceError(title, f"It did not come back within {reconnect_s:g} s.")
        if now - self._stall_told_at > REPEAT_STALL_S:
            self._stall_told_at = now
            self._emit(Decision(self.decider.samples, None, 0.0, reason=STALLED))
        return True

    def _pass_on(self, decisions: Decisions, device_fault: str | None = None) -> None:
        """Emit each decision, or no motion in its place where the device or signal is at fault."""
        first_fault = None
        lesson = LESSON if self.adapter.teaching else None
        for decision in decisions:
            signal_fault = decision.reason if decision.is_fault else None
            first_fault = first_fault or device_fault or signal_fault
            reason = device_fault or signal_fault or lesson
            self._emit(Decision(decision.sample, None, 0.0, reason=reason) if reason else decision)
        if decisions.posteriors.size:
            self.state.posteriors = tuple(decisions.posteriors[-1].tolist())
            self.adapter.hear(decisions, first_fault)

    def _emit(self, decision: Decision) -> None:
        decision = self.state.decision = in_models_form(self.decider.model, decision)
        for sender in self.senders:
            sender.send(decision)
        self._listener(decision)

    def _say(self, notice: str) -> None:
        self.state.notice = notice

    def _cue_virtual_subject(self) -> None:
        """A simulated subject holds the motion of a lesson, as a real one would."""
        listening = self.adapter.listening
        motion = listening.motion if listening else None
        if motion != self._cued:
            self._cued = motion
            self.source.follow(Intent(None if motion == self.decider.model.card.rest else motion))
