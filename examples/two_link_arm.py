"""A simulated arm with two links in a vertical plane, which the guides use in place of a robot."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

#: The seconds of one tick.
DT = 0.002
#: Of each motor, in Nm.
TORQUE_LIMIT = 40.0
_GRAVITY = 9.81
#: Each link is this long, and has 1 kg at its end.
_LENGTH = 0.5


def gravity_torque(angles: Vector, payload: float = 0.0) -> Vector:
    """What holds the arm still. The guides take it as the nominal model."""
    hand = (1 + payload) * np.cos(angles[0] + angles[1])
    return _GRAVITY * _LENGTH * np.array([(2 + payload) * np.cos(angles[0]) + hand, hand])


def desired(seconds: float) -> Vector:
    """The angles, speeds and accelerations on a path that starts at rest, and repeats after 2 s."""
    size, rate = np.array([0.4, 0.2]), np.array([np.pi, 2 * np.pi])
    cos, sin = np.cos(rate * seconds), np.sin(rate * seconds)
    return np.concatenate([size * (1 - cos), size * rate * sin, size * rate**2 * cos])


class Arm:
    def __init__(self, payload: float = 0.0, seed: int = 1) -> None:
        #: In kilograms, at the hand.
        self.payload = payload
        self.seconds = 0.0
        self._angles: Vector = np.zeros(2)
        self._speeds: Vector = np.zeros(2)
        self._noise = np.random.default_rng(seed)

    def read(self) -> Vector:
        """The two angles and the two speeds, with the sensors' noise."""
        noise = self._noise.normal(0, [2e-5, 2e-5, 2e-3, 2e-3])
        state: Vector = np.concatenate([self._angles, self._speeds]) + noise
        return state

    def drive(self, torque: Vector) -> None:
        """Applies the torques for one tick."""
        (_, elbow), speeds = self._angles, self._speeds
        hand = (1 + self.payload) * _LENGTH**2
        coupling = hand * (1 + np.cos(elbow))
        masses = np.array([[_LENGTH**2 + 2 * coupling, coupling], [coupling, hand]])
        products = np.array([-speeds[1] * (2 * speeds[0] + speeds[1]), speeds[0] ** 2])
        friction = 0.5 * speeds + 0.4 * np.tanh(speeds / 0.2)
        load = hand * np.sin(elbow) * products + friction
        spare = torque - load - gravity_torque(self._angles, self.payload)
        self._speeds = speeds + DT * np.linalg.solve(masses, spare)
        self._angles = self._angles + DT * self._speeds
        self.seconds += DT
