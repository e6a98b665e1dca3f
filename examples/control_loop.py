"""A feed-forward controller that learns a joint's friction as it goes.

Each tick is one round trip: it asks for the force at the speed that it wants, and teaches the speed
that the last force gave. It uses the service at LWPR_URL, or else starts one of its own.
"""

import math

from lwpr import LWPR

TICKS = 200


def speed_at(force: float) -> float:
    """The joint, which the controller does not know."""
    return 0.5 * force + 0.2 * force**3


model = LWPR(1, 1)
force = speed = 0.0
for lap in range(1, 5):
    error = 0.0
    for tick in range(TICKS):
        wanted = math.sin(2 * math.pi * tick / TICKS)
        (feed_forward,) = model.step(speed, force, at=wanted)
        force = feed_forward + 0.3 * (wanted - speed)
        speed = speed_at(force)
        error += abs(wanted - speed) / TICKS
    print(f"lap {lap}: mean tracking error {error:.4f}")
