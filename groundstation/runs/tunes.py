"""The autopilot's own controller in a result: as it is now, and with the new gains."""

import difflib
from collections.abc import Mapping
from typing import Literal, Self

from groundstation.errors import InputError
from groundstation.firmware.airframe_setup import is_of_setup, setup_in
from groundstation.firmware.conditions import Speed
from groundstation.firmware.targets import PARAMETERS, system_of
from groundstation.runs.figures import LoopMargins, StepFigures
from groundstation.runs.stored import ABSENT, UNKNOWN, Part, Unbounded
from synth.attitude.response import UPSET_S

Standing = Literal["unsafe", "better", "trade", "as good", "keep", "unknown"]
NEGATIVE = ("PTCH_LIM_MIN_DEG", "LIM_PITCH_MIN")


class AirframeSetup(Part):
    """The mixing, throws, filters and rates with which the data was flown."""

    flown: dict[str, float] = {}
    """Empty in a run of format 1 or 2, and for a log without parameters."""
    changed_within: list[str] = []
    """A sentence for each that did not stay the same throughout the data."""
    changed_after: list[str] = []
    """And for each that was changed between the data and the end of its log."""


class Setting(Part):
    """What is known of the autopilot that flew."""

    logged: dict[str, float] = {}
    """Its controllers' parameters, as the last flight ended."""
    given: dict[str, float] = {}
    """Those that the user supplied or replaced."""
    speed: Speed
    """The design airspeed, and what the autopilot knew of it."""
    scaled_for_m_s: float | None = ABSENT
    """In a log without airspeed, the one that its gain scaler stands for."""
    setup: AirframeSetup = AirframeSetup()
    notes: list[str] = []
    max_load_g: float | None = ABSENT
    """The airframe's limit, if the user has stated it."""

    @property
    def parameters(self) -> dict[str, float]:
        return self.logged | self.given

    def replaced(self, given: Mapping[str, float]) -> Self:
        """With these of the user's, too. Of the set-up, they only fill what the log lacks."""
        setup = self.setup.changed(flown=setup_in({**given, **self.setup.flown}))
        given = {n: value for n, value in given.items() if n in PARAMETERS or not is_of_setup(n)}
        for name, value in given.items():
            if name not in PARAMETERS:
                near = difflib.get_close_matches(name.upper(), sorted(PARAMETERS), n=1)
                hint = f"Do you mean {near[0]}?" if near else "One is RLL_RATE_P, or FW_RR_FF."
                raise InputError(
                    f"{name[:40]} is no parameter of roll, pitch or yaw control. {hint}"
                )
            if not 0 <= (abs(value) if name in NEGATIVE else value) <= 1e5:
                raise InputError(f"{name} must be a number from 0 to 100000.")
        system_of([*self.parameters, *given])  # refuses a mix of two
        return self.changed(given=self.given | given, setup=setup)


class StockResponse(StepFigures):
    """To a step, with the controller's limits; and to upsets."""

    peak_control: float
    """In that step, as a share of full travel, trim included."""
    upset_deg_s: float
    """The error's integral over the 6 s after the trim jumps by a tenth of the travel."""
    activity_per_s: float
    """How fast the control moves in the reference turbulence: RMS, in travels a second."""
    gust_error_deg: float = UNKNOWN
    """The angle's RMS in that turbulence."""
    turn_error_deg: float = UNKNOWN
    """In pitch: how far the nose strays on rolling into a 60° turn."""
    peak_load_g: float = UNKNOWN
    """In pitch: of a full-stick reversal at the fast end of the speed range."""
    recovery_s: Unbounded = UNKNOWN
    """From an upset of 40° to within 5°. Null if that takes more than 6 s."""
    unlimited_recovery_s: Unbounded = UNKNOWN
    """The same with no rate limit."""

    @property
    def mean_upset_deg(self) -> float:
        return self.upset_deg_s / UPSET_S


class LateralResponse(Part):
    """Of a yaw tune, with the roll loop closed."""

    damping_ratio: float
    """Of the Dutch roll."""
    kick_decay_s: float
    """After a rudder kick: the area under the yaw rate, over its peak."""
    wag_deg_s: float
    """The yaw rate's RMS in side gusts of 1 m/s."""
    sideslip_deg: float
    """Its peak in a reversal between banks of 30°."""
    slow_sideslip_deg: Unbounded
    """The same at the slow end of the speed range. Null if the loops are unstable there."""
    peak_control: float
    """In that reversal, as a share of the rudder's travel, trim included."""
    activity_per_s: float
    """How fast the rudder moves in those gusts: RMS, in travels a second."""


class SpeedEnd(Part):
    """One end of the speed range."""

    airspeed_m_s: float
    margins: LoopMargins
    """The best estimate."""
    worst_sensitivity: Unbounded = UNKNOWN
    """The peak of 1 / |1 + L| in the worst case. Null if it may be unstable."""
    extrapolated: bool = True
    """The model was scaled there by theory, and not fitted."""


class StockTune(Part):
    """A set of parameters, as the autopilot's own controller flies it on the fitted aircraft."""

    controller: str
    parameters: dict[str, float]
    margins: LoopMargins
    """The best estimate."""
    worst_margins: LoopMargins
    response: StockResponse | None
    """Null for an unstable loop, and in yaw."""
    lateral: LateralResponse | None = ABSENT
    """In yaw, if the loops are stable. The parameters then hold the roll tune's too."""
    worst_sensitivity: Unbounded = UNKNOWN
    """In cruise, as at the ends."""
    speed_ends: list[SpeedEnd] = []
    lowest_reading_m_s: float | None = ABSENT
    """In cruise it stays stable while the airspeed reads this much. Zero is any reading."""
    shortfalls: list[str] = []
    """Why it would not pass, anywhere in the envelope."""


class TargetCheck(Part):
    """The new gains on one controller that they were asked for, with its own delay and filters."""

    verdict: Literal["pass", "fail"]
    controller: str | None = None
    """This and the margins are null if it cannot take the gains."""
    margins: LoopMargins | None = None
    worst_margins: LoopMargins | None = None


class Replay(Part):
    """The logged demand, flown again by the model with the parameters of the time."""

    start_s: float
    end_s: float
    match: float
    """The share of the logged angle's variance that the replay gives."""
    rms_error_deg: float


class Comparison(Part):
    """The present tune against the new one."""

    verdict: Standing
    """unsafe: the present tune is. better: the new one is. trade: each wins something.
    as good: the present one is. keep: the new one does not pass. unknown: one cannot be known."""
    sentence: str
    reason_code: str | None = ABSENT
    """Of the refusal that ends the sentence, if one does."""
    logged: StockTune | None = None
    """The log's own tune, if the user's parameters have taken its place as the present one."""
    replay: Replay | None = None
    notes: list[str] = []
