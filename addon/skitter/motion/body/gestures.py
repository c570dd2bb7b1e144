"""Motion that a part makes of itself, against its parent: an arm's swing, or a wing's beat."""

from collections.abc import Callable

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import sample, smooth
from ..math.rotations import IDENTITY, Transform, axis_angle
from ..math.vectors import Array, X
from ..model.anatomy import Anatomy, Part, Role
from ..stepping.schedule import Schedule

ARM_SWING = (0.5, 0.3)  # Radians at the shoulder, and at each joint after it.
ARM_LAG = 0.06  # Seconds by which each link follows the one before.
ARM_EASE = 0.14  # Seconds each way.
FULL_SWING = 1.0  # L per second from which arms swing all the way.


def gestures_of(anatomy: Anatomy, gesture: Callable[[Part, int], Array | None]) -> Transform | None:
    """(ticks, parts) in rest space, from the (ticks, 4) turn of each part that has one.

    `gesture` also gets the part's place in its chain of parts with the same role, from 0.
    """
    links: list[int] = []
    for part in anatomy.parts:
        chained = part.parent is not None and anatomy.parts[part.parent].role == part.role
        links.append(links[part.parent or 0] + 1 if chained else 0)
    own = list(map(gesture, anatomy.parts, links))
    if all(turn is None for turn in own):
        return None
    turns = np.broadcast_arrays(*(IDENTITY if turn is None else turn for turn in own))
    heads = np.array([part.head for part in anatomy.parts])
    return Transform.from_pivot(heads, heads, np.stack(turns, axis=1))


def swing_arms(schedule: Schedule) -> Transform | None:
    """Each arm goes back as the front leg on its side goes forward."""
    anatomy, stances, speed = schedule.inputs.anatomy, schedule.stances, schedule.root_motion.speed

    def gesture(part: Part, link: int) -> Array | None:
        if part.role != Role.ARM:
            return None
        ticks, side = np.arange(len(speed)), int(part.head[0] < anatomy.center[0])
        leg = int(np.argmax(np.where(anatomy.sides == side, anatomy.ranks, -1)))
        own = stances.of_leg(leg)
        moments = np.column_stack([stances.land[own], stances.lift[own]]).ravel()[:-1]
        ahead = np.interp(ticks / TICK_RATE, moments, (-1.0) ** np.arange(len(moments)))
        swing = smooth(
            np.sin(np.pi / 2 * ahead) * np.minimum(speed / FULL_SWING, 1), ARM_EASE * TICK_RATE
        )
        return axis_angle(
            X, ARM_SWING[link > 0] * sample(swing, ticks - link * ARM_LAG * TICK_RATE)
        )

    return gestures_of(anatomy, gesture)
