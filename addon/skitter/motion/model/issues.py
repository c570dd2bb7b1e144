"""What a plan could not do, and when."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class IssueKind(Enum):
    STANDSTILL = auto()
    TOO_FAST = auto()
    FLURRY = auto()
    SNAP = auto()
    NO_FLOOR = auto()
    BODY_BLOCKED = auto()
    NO_LEAP = auto()
    NO_FOOTHOLD = auto()
    FOOTHOLD_LOST = auto()
    OUT_OF_REACH = auto()
    LEG_BLOCKED = auto()
    PIN_OUT_OF_REACH = auto()
    PIN_OFF_TIME = auto()


@dataclass(frozen=True)
class Issue:
    kind: IssueKind
    start: float  # Seconds.
    end: float
    leg: int | None = None
