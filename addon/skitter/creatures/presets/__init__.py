"""The creatures that can be added by name."""

from .ant import ANT
from .centipede import CENTIPEDE
from .chicken import CHICKEN
from .crab import CRAB
from .dog import DOG
from .human import HUMAN
from .mech import MECH
from .spider import SPIDER

PRESETS = {
    each.label.upper(): each for each in (SPIDER, ANT, CRAB, CENTIPEDE, MECH, DOG, CHICKEN, HUMAN)
}
