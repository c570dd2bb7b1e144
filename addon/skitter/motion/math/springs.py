"""Second-order springs, applied to a whole shot at once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .clock import TICK_RATE
from .filters import sample
from .vectors import Array

MEMORY_SECONDS = 3.0  # After which a spring has forgotten a push.
MAX_LEAD_SECONDS = 0.3  # That `keep_up` looks ahead.
BLUR = 0.1  # Seconds over which a push is spread, so that no setting lets a jolt straight through.


@dataclass(frozen=True)
class Spring:
    frequency: float  # Hertz.
    damping: float  # 1 is critical.
    response: float = 0.0  # 0 starts gently, above 1 overshoots, and below 0 anticipates.

    def follow(self, goals: Array) -> Array:
        """The spring's position at each tick as it chases the goals, from rest on the first."""
        pushes = (goals - goals[0]).reshape(len(goals), -1)
        kernel = _kernel(self)
        columns = [np.convolve(column, kernel)[: len(goals)] for column in pushes.T]
        return goals[0] + np.array(columns).T.reshape(goals.shape)

    def keep_up(self, goals: Array) -> Array:
        """Chases per-tick goals without lag: it looks ahead by as long as it would be late."""
        late = min(self.damping / (np.pi * self.frequency), MAX_LEAD_SECONDS) + BLUR / 2
        ticks = np.arange(len(goals))
        return self.follow(sample(goals, ticks + np.minimum(ticks, late * TICK_RATE)))


@lru_cache(maxsize=32)
def _kernel(spring: Spring) -> Array:
    """The response to one tick's push, from the closed form of the response to a step."""
    omega = 2 * np.pi * spring.frequency
    times = np.arange(round(MEMORY_SECONDS * TICK_RATE)) / TICK_RATE
    # Complex arithmetic covers both sides of critical damping; the nudge avoids the point.
    root = omega * np.sqrt(complex(spring.damping**2 - 1 + 1e-9))
    a, b = -spring.damping * omega + root, -spring.damping * omega - root
    zero = spring.response * spring.damping / omega
    left = b * (1 + zero * a) * np.exp(a * times) - a * (1 + zero * b) * np.exp(b * times)
    left /= b - a
    fade = np.cos(np.linspace(0, np.pi / 2, len(times))) ** 0.5
    blur = np.hanning(round(BLUR * TICK_RATE) + 1)
    return np.convolve(np.diff(1 - left.real * fade, prepend=0.0), blur / blur.sum())
