"""An arm under PD control with a feed-forward, and how well it does."""

from __future__ import annotations

from typing import Callable, NamedTuple, Optional

import numpy as np
from plant import DT, JOINTS, Array, Plant, tip
from tasks import Tick

_LIMIT = np.array([87.0] * 4 + [12.0] * 3)
_KP = np.array([600.0, 600, 600, 600, 250, 150, 50])
_KD = np.array([50.0, 50, 50, 20, 10, 8, 4])
#: Each stage of the filter, at 20 Hz.
_SMOOTHING = 1 - np.exp(-2 * np.pi * 20 * DT)
#: A guarded arm gives no sample for this long after a contact, which the filter still holds.
_GUARD_TICKS = round(0.1 / DT)
_START_TICKS = round(2 / DT)
_SETTLING_TICKS = round(5 / DT)


class Sample(NamedTuple):
    state: Array
    torque: Array


#: Gives the torque for the desired state. It may first learn the sample of the tick before.
FeedForward = Callable[[Array, Optional[Sample]], Array]


class Build(NamedTuple):
    friction: float = 1.0
    #: Multiplies kp, and kd by its square root.
    gain: float = 1.0
    cables: bool = False
    #: It has a force sensor, and gives no samples while it touches anything.
    is_guarded: bool = False


class Robot:
    def __init__(self, feed_forward: FeedForward, build: Build) -> None:
        self._plant = Plant(build.friction, build.cables)
        self._feed_forward = feed_forward
        self._build = build
        self._angles, self._speeds = self._plant.read_encoders(), np.zeros(JOINTS)
        self._stages: list[Array] = []
        #: For each tick: the phase, the tip's error in mm, the feed-forward, the force in N.
        self._log: list[tuple[str, float, Array, float]] = []
        self._guarded_until = 0

    @property
    def _sample(self) -> Sample | None:
        if not self._stages or len(self._log) < self._guarded_until:
            return None
        return Sample(self._stages[-1][:-JOINTS], self._stages[-1][-JOINTS:])

    def tick(self, tick: Tick) -> None:
        plant, gain = self._plant, self._build.gain
        angles, speeds, _ = tick.desired.reshape(3, JOINTS)
        forward = np.array(self._feed_forward(tick.desired, self._sample))
        error = 1000 * float(np.linalg.norm(tip(angles) - tip(plant.angles)))
        spring = gain * _KP * (angles - self._angles)
        damper = gain**0.5 * _KD * (speeds - self._speeds)
        command = np.clip(forward + spring + damper, -_LIMIT, _LIMIT)
        self._measure(plant.drive(command, tick.payload, tick.table))
        self._log.append((tick.phase, error, forward, plant.contact_force))
        if self._build.is_guarded and plant.contact_force:
            self._guarded_until = len(self._log) + _GUARD_TICKS

    def _measure(self, applied: Array) -> None:
        """All signals pass the same filter, so they lag alike."""
        angles = self._plant.read_encoders()
        speeds = (angles - self._angles) / DT
        accelerations = (speeds - self._speeds) / DT
        raw = np.r_[
            (self._angles + angles) / 2, (self._speeds + speeds) / 2, accelerations, applied
        ]
        self._angles, self._speeds = angles, speeds
        once, twice = self._stages or (raw, raw)
        once = once + _SMOOTHING * (raw - once)
        self._stages = [once, twice + _SMOOTHING * (once - twice)]

    def scores(self) -> dict[str, float]:
        """docs/auto.md says what each means."""
        phase, error, forward, force = (np.array(column) for column in zip(*self._log))
        is_settled = (np.arange(len(phase)) >= _SETTLING_TICKS) & np.isin(phase, ["move", "dwell"])
        scores = {
            "moving": np.sqrt(np.mean(error[is_settled & (phase == "move")] ** 2)),
            "start": error[:_START_TICKS].max(),
            "step": abs(np.diff(forward, axis=0))[is_settled[1:]].max(),
        }
        if "press" in phase:
            scores.update(press=force[phase == "press"][-1], leave=error[phase == "leave"].max())
        return {name: float(value) for name, value in scores.items()}
