"""What happens to one run after t = 0: later events, and under-frequency relays."""

import math

from sfr.case.events import Step
from sfr.simulation.initial_state import Run

_SAME_S = 1e-9


class Timeline:
    """Keeps a run's whole load step and its tripped units up to date."""

    def __init__(self, run: Run) -> None:
        point = run.initial.point
        self._case, self._waiting = point.case, list(run.events)
        self._power_mw, self._new_trips = point.power_mw, list[int]()
        self.now_s = self.event_s = 0.0  # when anything last happened, and when an event did
        self.step_mw = 0.0
        self.tripped: dict[int, float] = {}  # unit index: when
        self.shed: list[tuple[float, float]] = []
        self.last_s = run.events[-1].at_s
        #: The relays that have not acted: deviation in Hz, delay in s, MW.
        self.relays = {
            number: (
                stage.threshold_hz - run.initial.nominal_hz,
                stage.delay_s,
                stage.shed_mw or (stage.shed_fraction or 0.0) * point.load_mw,
            )
            for number, stage in enumerate(point.case.load_shedding)
        }
        self._picked_up_s: dict[int, float] = {}

    @property
    def next_s(self) -> float:
        """When something is next due."""
        due_s = [since_s + self.relays[n][1] for n, since_s in self._picked_up_s.items()]
        return min([*due_s, *(event.at_s for event in self._waiting)], default=math.inf)

    @property
    def lost_mw(self) -> float:
        """The whole step, and the output of the units that have tripped."""
        return self.step_mw + sum(self._power_mw.item(index) for index in self.tripped)

    @property
    def next_relay_hz(self) -> float:
        """The deviation at which the first relay that has not acted picks up."""
        return max((relay[0] for relay in self.relays.values()), default=-math.inf)

    def take_new_trips(self) -> list[int]:
        """The units that have tripped since this was last asked."""
        trips, self._new_trips = self._new_trips, []
        return trips

    @property
    def eventful(self) -> bool:
        """Whether anything more can happen."""
        return bool(self._waiting or self.relays)

    def watch(self, start_s: float, end_s: float, cubic: list[float]) -> bool:
        """Let the relays see a step, given as its cubic in the fraction of the step.

        False means that a relay acts inside the step, which must be taken again, shorter.
        """

        def deviation_hz(part: float) -> float:
            return cubic[0] + part * (cubic[1] + part * (cubic[2] + part * cubic[3]))

        for number, (threshold_hz, _, _) in self.relays.items():
            since_s = self._picked_up_s.get(number)
            if since_s is None:
                # A dip that is shorter than the step must not slip between its ends.
                below = next((p / 8 for p in range(9) if deviation_hz(p / 8) < threshold_hz), None)
                if below is None:
                    continue
                above = 0.0
                for _ in range(40):
                    middle = (above + below) / 2
                    low = deviation_hz(middle) < threshold_hz
                    above, below = (above, middle) if low else (middle, below)
                self._picked_up_s[number] = start_s + below * (end_s - start_s)
        if self.next_s < end_s - _SAME_S:
            return False
        for number, since_s in list(self._picked_up_s.items()):
            if since_s < end_s - _SAME_S and deviation_hz(1) > self.relays[number][0] + 1e-6:
                del self._picked_up_s[number]
        return True

    def advance(self, now_s: float) -> bool:
        """Carry out what is due. True if anything was."""
        if self.next_s > now_s + _SAME_S:
            return False
        self.now_s = now_s
        while self._waiting and self._waiting[0].at_s <= now_s + _SAME_S:
            event, self.event_s = self._waiting.pop(0), now_s
            if isinstance(event, Step):
                self.step_mw += event.size_mw
            else:
                self._new_trips.append(self._case.unit_index(event.unit))
                self.tripped[self._new_trips[-1]] = now_s
        for number, since_s in list(self._picked_up_s.items()):
            _, delay_s, shed_mw = self.relays[number]
            if since_s + delay_s <= now_s + _SAME_S:
                del self.relays[number], self._picked_up_s[number]
                self.step_mw -= shed_mw
                self.shed.append((now_s, shed_mw))
                self.last_s = max(self.last_s, now_s)
        return True
