"""What an arm is told to do: pick and place at random poses, and perhaps press on a table."""

from __future__ import annotations

from typing import Container, NamedTuple

import numpy as np
from plant import DT, HOME, JOINTS, TABLE_HALF_HEIGHT, TIP_RADIUS, Array, tip

_SPAN = np.array([0.9, 0.45, 0.5, 0.45, 0.7, 0.5, 1.0])
_PAYLOAD_KG = 1.5
_TOP_SPEED = 1.8
#: Of a move with minimum jerk, as a multiple of its mean speed.
_PEAK_SPEED = 1.875
#: The table is this much higher than the program thinks, in m.
_TABLE_ERROR = 0.005


class Tick(NamedTuple):
    #: Angles, speeds and accelerations, end to end.
    desired: Array
    phase: str
    payload: float
    table: Array | None


def _move(start: Array, end: Array, seconds: float) -> Array:
    """With minimum jerk."""
    s = (np.arange(round(seconds / DT)) * DT / seconds)[:, None]
    way = end - start
    angles = start + way * (10 * s**3 - 15 * s**4 + 6 * s**5)
    speeds = way * (30 * s**2 - 60 * s**3 + 30 * s**4) / seconds
    accelerations = way * (60 * s - 180 * s**2 + 120 * s**3) / seconds**2
    return np.hstack([angles, speeds, accelerations])


def _hold(angles: Array, seconds: float) -> Array:
    return np.tile(np.r_[angles, np.zeros(2 * JOINTS)], (round(seconds / DT), 1))


def _ticks(
    states: Array, phase: str, payload: float | Array = 0.0, table: Array | None = None
) -> list[Tick]:
    payloads = np.broadcast_to(payload, len(states))
    return [Tick(state, phase, kg, table) for state, kg in zip(states, payloads)]


def pick_and_place(
    seed: int, moves: int, loaded: Container[int] = (), waypoints: int = 0
) -> list[Tick]:
    """The moves numbered in `loaded` carry a payload. With `waypoints`, that many poses repeat."""
    poses = HOME + _SPAN * np.random.default_rng(seed).uniform(-1, 1, (waypoints or moves, JOINTS))
    ticks, start = _ticks(_hold(HOME, 0.3), "dwell"), HOME
    for move in range(moves):
        end = poses[move % len(poses)]
        now, then = (_PAYLOAD_KG * (one in loaded) for one in (move, move + 1))
        seconds = max(0.8, _PEAK_SPEED * abs(end - start).max() / _TOP_SPEED)
        gripping = _hold(end, 0.1)
        ticks += _ticks(_move(start, end, seconds), "move", now)
        ticks += _ticks(_hold(end, 0.4), "dwell", now)
        ticks += _ticks(gripping, "dwell", np.linspace(now, then, len(gripping)))
        start = end
    return ticks


def _pose_below_home(metres: float) -> Array:
    """By Newton's method."""
    pose, goal = HOME.copy(), tip(HOME) - [0, 0, metres]
    for _ in range(20):
        slopes = [(tip(pose + 1e-6 * unit) - tip(pose)) / 1e-6 for unit in np.eye(JOINTS)]
        pose += np.linalg.pinv(np.transpose(slopes)) @ (goal - tip(pose))
    return pose


def then_press(ticks: list[Tick]) -> list[Tick]:
    """Adds a second with the tip on the table, and the ways there and back."""
    low = _pose_below_home(0.1)
    table = tip(low) + [0, 0, _TABLE_ERROR - TIP_RADIUS - TABLE_HALF_HEIGHT]
    return [
        *ticks,
        *_ticks(_move(ticks[-1].desired[:JOINTS], HOME, 1.2), "approach"),
        *_ticks(_move(HOME, low, 0.8), "approach", table=table),
        *_ticks(_hold(low, 1.0), "press", table=table),
        *_ticks(_move(low, HOME, 0.8), "leave", table=table),
        *_ticks(_hold(HOME, 0.4), "leave"),
    ]
