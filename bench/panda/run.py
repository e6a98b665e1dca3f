"""The Python side of bench/mujoco.ts: `run.py CONTROLLER SCENARIO SEED` prints the scores as JSON.

The controller `auto` uses the service at LWPR_URL.
"""

from __future__ import annotations

import json
import sys
import uuid
from typing import Callable

import numpy as np
from plant import DAMPING, DT, FRICTION, JOINTS, Array, nominal
from robot import Build, FeedForward, Robot, Sample
from tasks import Tick, pick_and_place, then_press

from lwpr import LWPR

_LOADED = (7, 8, 11, 14, 15)
#: In rad/s.
_OBSERVER_BANDWIDTH = 30
#: All arms of a scenario teach this one model.
_MODEL = uuid.uuid4().hex


def _urdf_alone() -> FeedForward:
    return lambda desired, sample: nominal(desired)


def _observer() -> FeedForward:
    """What people deploy: the URDF, 80% of the true friction, and a disturbance observer."""
    disturbance = np.zeros(JOINTS)

    def known(state: Array) -> Array:
        speeds = state[JOINTS : 2 * JOINTS]
        return np.asarray(
            nominal(state) + 0.8 * (FRICTION * np.tanh(speeds / 0.01) + DAMPING * speeds)
        )

    def feed_forward(desired: Array, sample: Sample | None) -> Array:
        if sample:
            unexplained = sample.torque - known(sample.state) - disturbance
            disturbance[:] += _OBSERVER_BANDWIDTH * DT * unexplained
        return known(desired) + disturbance

    return feed_forward


def _auto() -> FeedForward:
    """The URDF, and a model of what that leaves."""
    model = LWPR(3 * JOINTS, JOINTS, id=_MODEL)

    def feed_forward(desired: Array, sample: Sample | None) -> Array:
        if not sample:
            return nominal(desired) + model.predict(desired)
        residual = sample.torque - nominal(sample.state)
        return nominal(desired) + model.step(sample.state, residual, at=desired)

    return feed_forward


_CONTROLLERS: dict[str, Callable[[], FeedForward]] = {
    "urdf": _urdf_alone,
    "observer": _observer,
    "auto": _auto,
}


def _arms_of(scenario: str, seed: int) -> list[tuple[list[Tick], Build]]:
    """Each arm's task and build. The first is scored, and the run ends with its task."""
    loaded = pick_and_place(seed, 18, _LOADED)
    alone = pick_and_place(seed, 12), Build()
    return {
        "moves": [(then_press(loaded), Build())],
        "guarded": [(then_press(loaded), Build(is_guarded=True))],
        "cables": [(loaded, Build(cables=True))],
        "cycle": [(pick_and_place(seed, 18, range(1, 18, 2), waypoints=3), Build())],
        "soft": [(loaded, Build(gain=0.15))],
        "alone": [alone],
        "twins": [alone, *((pick_and_place(seed + k, 18), Build()) for k in (1, 2, 3))],
        "fleet": [
            alone,
            (pick_and_place(seed + 1, 18, (4, 5, 6)), Build(friction=1.2)),
            (pick_and_place(seed + 2, 18), Build(friction=0.8)),
            (pick_and_place(seed + 3, 18, (6, 7, 10)), Build()),
        ],
    }[scenario]


def _main(controller: str, scenario: str, seed: str) -> None:
    tasks, builds = zip(*_arms_of(scenario, int(seed)))
    robots = [Robot(_CONTROLLERS[controller](), build) for build in builds]
    for ticks in zip(*tasks):
        for robot, tick in zip(robots, ticks):
            robot.tick(tick)
    print(json.dumps(robots[0].scores()))


if __name__ == "__main__":
    _main(*sys.argv[1:])
