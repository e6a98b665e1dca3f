"""A control loop that learns a joint's friction as it goes: predict, then teach what happened.

It uses the service at LWPR_URL, or else starts one of its own.
"""

import math

from lwpr import LWPR

STEPS = 200


def friction(speed: float) -> float:
    return math.tanh(5 * speed) + 0.3 * speed


model = LWPR(1, 1, learner="auto")
for lap in range(1, 5):
    error = 0.0
    for step in range(STEPS):
        speed = math.sin(step / 10)
        (predicted,) = model.step(speed, friction(speed))
        error += abs(predicted - friction(speed)) / STEPS
    print(f"lap {lap}: mean error {error:.4f}")
