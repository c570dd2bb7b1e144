"""Makes genomes: at random, or from two parents."""

import random
from collections.abc import Mapping
from typing import Any

from .genes import BODIES, GENES, Genome, Value, require_genes, require_kind

MIXING = 0.2  # The chance that a gene comes from the other parent than the rest of its group.


def seeded_random(*key: object) -> random.Random:
    """A generator for a key. Use only `random()`, which is the same in every Python version."""
    return random.Random(" ".join(map(str, key)))


def roll(kind: str, seed: int, keep: Mapping[str, Value] | None = None) -> Genome:
    """A random genome whose parts suit each other. The genes in `keep` are taken as given."""
    require_kind(kind)
    require_genes(keep or {})
    dice = _Dice(kind, seed, {name: GENES[name].checked(v) for name, v in (keep or {}).items()})
    flier, swimmer = kind == "FLIER", kind == "SWIMMER"

    wings = dice.pick("wings", FEATHERED=3, MEMBRANE=2.5, FLY=2.2, BUTTERFLY=2)
    if flier:
        insect = wings in ("FLY", "BUTTERFLY")
        pairs = dice.among("leg_pairs", {2: 1, 3: 4} if insect else {1: 4, 2: wings == "MEMBRANE"})
    else:
        pairs = dice.among("leg_pairs", {1: 28, 2: 38, 3: 16, 4: 9, 6: 4, 8: 3, 10: 2})
        insect = kind == "WALKER" and pairs > 2
    bird, serpent = flier and wings == "FEATHERED", kind == "WALKER" and pairs == 0
    sprawl = 0.3 if pairs == 1 else 2 if pairs == 2 else 8 if pairs == 3 else 1e9
    knees = dice.pick("knees", FORWARD=2, BACKWARD=2, ZIGZAG=4, SIDEWAYS=sprawl)
    low = insect or (kind == "WALKER" and knees == "SIDEWAYS")
    dice.among("arms", {False: 1, True: 2.5 if pairs == 1 else 0.12 * (pairs > 0)})
    dice.among("hops", {False: 1, True: 0.3 * (pairs == 1 and knees != "FORWARD")})
    dice.amount("leg_length", 0.05, 0.95)
    dice.amount("span", 0.8, 1.35)
    for name in ("tail_fin", "pectoral_fins", "dorsal_fin"):
        dice.pick(name)

    dice.scale("size", 0.5, 2.0)
    dice.scale("pace", 0.7, 1.4)
    odds = dict.fromkeys(("WASP", "GRUB"), 3 if insect else 0.3)
    for name in ("body", "second_body", "third_body"):
        taken = {dice.values.get(other): 0 for other in ("body", "second_body")}
        dice.among(name, {body: taken.get(body, odds.get(body, 1)) for body in BODIES})
    dice.amount("blend", 0.15, 0.7)
    dice.among("warp", dict.fromkeys(range(1, 1000), 1))
    dice.scale("length", 0.75, 1.35)

    dice.amount("neck_length", 0, 0.2 if insect else 0.5 if low else 0.6 if bird else 1, skew=1.1)
    dice.amount("neck_bend", 0.1, 0.45 if low or flier else 1)
    dice.amount("tail_length", 0, 0.25 if bird else 1, skew=1.8 if insect else 1)
    dice.amount("tail_bend", -0.5, 0.35 if flier else 1)
    dice.scale("head_size", 0.8, 1.4)
    if insect:
        dice.pick("face", MANDIBLES=5, BLUNT=1.5, TRUNK=2 if flier else 0.5, JAWS=0.7 * (not flier))
        dice.pick("eyes", COMPOUND=4, BEADS=2, STALKS=1.5, ROUND=1.5)
        dice.pick("horns", ANTENNAE=8 if flier else 4, NOSE=1.5, ANTLERS=0.7, BULL=0.7, NONE=0.5)
    elif swimmer or serpent:
        dice.pick("face", BLUNT=4, JAWS=3, SNOUT=1.5, BEAK=1.5 * swimmer)
        dice.pick("eyes", ROUND=4, FIERCE=2.5, STALKS=0.3)
        dice.pick("horns", NONE=8, NOSE=1, ANTENNAE=swimmer, CREST=1, STRAIGHT=2 * serpent)
    elif bird:
        dice.pick("face", BEAK=8, JAWS=1, SNOUT=0.5)
        dice.pick("eyes", ROUND=3, FIERCE=2)
        dice.pick("horns", NONE=3, CREST=4, EARS=1, STRAIGHT=0.5)
    else:
        beak = 3 if pairs == 1 else 0.7
        dice.pick("face", SNOUT=4, BLUNT=1.7, JAWS=3, BEAK=beak, TRUNK=0.9 * (not flier))
        dice.pick("eyes", ROUND=5, FIERCE=4, STALKS=0.3)
        dice.pick(
            "horns", NONE=1, STRAIGHT=2, BULL=1.5, RAM=1.3, NOSE=1, ANTLERS=1, EARS=3, CREST=1
        )

    if flier or swimmer:
        dice.pick("armor", NONE=8, SPIKES=2 * (not bird), QUILLS=0.8, PLATES=0.6 * (flier > bird))
    else:
        shell = 0 if serpent else 3.5 if low else 1
        dice.pick("armor", NONE=4, SPIKES=2, QUILLS=1, PLATES=1.5, SHELL=shell)
    dice.amount("hue", 0, 1)
    dice.pick("palette", EARTHY=1.5 if swimmer or flier else 4, VIVID=3, DARK=1.5, PASTEL=1.3)
    dice.pick("pattern", PLAIN=1, BANDS=3, STRIPES=1.5, SADDLE=1.5, SPOTS=2)
    dice.among("faceted", {False: 2, True: 1})
    return Genome(kind, **dice.values)


def crossbreed(mother: Genome, father: Genome, seed: int, mutation: float) -> Genome:
    """A child of the mother's kind. `mutation` is the chance, from 0 to 1, that a gene is new."""
    if not 0 <= mutation <= 1:
        raise ValueError(f"The mutation must be from 0 to 1, not {mutation}")
    inherited: dict[str, Value] = {}
    for name, gene in GENES.items():
        dice = seeded_random("cross", seed, name)
        if dice.random() < mutation:
            continue
        parents = [getattr(each, name) for each in (mother, father)]
        if (seeded_random("cross", seed, gene.group).random() < 0.5) != (dice.random() < MIXING):
            parents.reverse()
        # A hue is a place on a wheel, and half way between two may look like neither.
        blends = gene.type is float and name != "hue"
        own, other = parents
        inherited[name] = own + (other - own) * dice.random() / 2 if blends else own
    return roll(mother.kind, seed, inherited)


class _Dice:
    """Draws genes. Each has its own random stream, so that keeping one changes no other draw."""

    def __init__(self, kind: str, seed: int, keep: dict[str, Any]) -> None:
        self._key, self.values = (kind, seed), keep

    def amount(self, name: str, least: float, most: float, skew: float = 1.0) -> None:
        """Draws a number from a range. A `skew` above 1 favors the low end."""
        self.values.setdefault(name, least + (most - least) * self._random(name) ** skew)

    def scale(self, name: str, least: float, most: float) -> None:
        """Draws a factor from a range, so that halving is as likely as doubling."""
        self.values.setdefault(name, least * (most / least) ** self._random(name))

    def pick(self, name: str, **odds: float) -> Any:
        return self.among(name, odds or dict.fromkeys(GENES[name].values, 1))

    def among(self, name: str, odds: Mapping[Any, float]) -> Any:
        left = self._random(name) * sum(odds.values())
        drawn = next(value for value, weight in odds.items() if (left := left - weight) < 0)
        return self.values.setdefault(name, drawn)

    def _random(self, name: str) -> float:
        return seeded_random(*self._key, name).random()
