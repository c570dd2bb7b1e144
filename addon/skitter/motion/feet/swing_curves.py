"""The path of a foot through the air: quickly up, across, and gently down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ik.leg_ik import Feet
from ..math.filters import sample, smoothstep
from ..math.vectors import TINY, Array, dot, lerp, norm, normalize, project_on_plane
from .foot_roll import FootRoll
from .footholds import Footholds

LEDGE = 0.7  # Sine of the slope at which a step is fully shaped as a climb.
RISE_LEAD, TRAVEL_LAG = 0.45, 0.35  # How far its two motions then come apart in time.
EVEN = np.linspace(0, 1, 13)  # The timing of a swing that is not retimed.
EXPONENTS = (1.5, 0.8)  # Of the height curve: pointed, and broad.


@dataclass(frozen=True)
class SwingCurves:
    """The curve of the swing that leads to each stance, in plan space."""

    footholds: Footholds
    rolls: FootRoll
    shape: tuple[float, float]  # Peak and fullness.
    up: Array  # (stances, 3) the body's up during the swing.
    hinge: Array  # (stances, 3) the hinge of its leg then.
    bulge: Array  # (stances, 3) a detour at the top of the arc, around the hip.
    height: Array  # (stances,) L.
    square: Array  # (stances,) 0 for a round arc, to 1 for straight up, across and straight down.
    timing: Array  # (stances, knots) how far along its curve the foot is, at even times.
    needed_raising: Array  # (stances,) the natural arc would not do.

    def feet(self, stance: Array, swing_phase: Array, times: Array) -> Feet:
        """The feet at a phase, from 0 to 1, of the swings to these stances. At 1 they are down."""
        start = self.footholds.at(np.where(swing_phase < 1, stance - 1, stance), times)
        end = self.footholds.at(stance, times)
        up, swing_phase = (
            self.up[stance],
            sample(self.timing.T, swing_phase * (len(EVEN) - 1), stance),
        )
        climb = dot(end.point - start.point, up)
        # Onto a ledge it rises before it travels, and off one it travels before it drops.
        haste = np.clip(climb / np.maximum(LEDGE * norm(end.point - start.point), TINY), -1, 1)
        along, arch = _hurried(swing_phase, -TRAVEL_LAG * haste), self.arch(swing_phase)
        along += self.square[stance] * (smoothstep(along) - along)
        risen = climb * (_hurried(swing_phase, RISE_LEAD * haste) - along)
        feet = start.blend(end, along)
        # Along the normal at either end, so that it never skims, and the body's up in between.
        normal = normalize(lerp(start.normal, end.normal, along) + up * arch[..., None])
        hinge = lerp(start.hinge, end.hinge, along) + self.hinge[stance] * arch[..., None]
        detour = normal * self.height[stance, None] + self.bulge[stance] * np.sqrt(arch)[..., None]
        point = feet.point + up * risen[..., None] + detour * arch[..., None]
        roll = self.rolls.in_swing(stance, swing_phase)
        return Feet(point, normal, normalize(project_on_plane(hinge, normal)), feet.lean, roll)

    def arch(self, swing_phase: Array) -> Array:
        """The height curve: 0 at both ends, 1 at its peak."""
        peak, fullness = self.shape
        skewed = swing_phase * (1 - peak) / (swing_phase * (1 - peak) + (1 - swing_phase) * peak)
        return (4 * skewed * (1 - skewed)) ** np.interp(fullness, (0, 1), EXPONENTS)


def _hurried(swing_phase: Array, haste: Array) -> Array:
    """Eases from 0 to 1: earlier for a positive `haste`, later for a negative one."""
    power = 1 + np.abs(haste)
    return smoothstep(np.where(haste > 0, 1 - (1 - swing_phase) ** power, swing_phase**power))
