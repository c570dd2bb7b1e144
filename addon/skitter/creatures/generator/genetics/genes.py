"""The genes that describe a creature, and the values that each may have.

Files hold a gene by its name, and a choice by its place in the list. Add to the end of either.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

KINDS = ("WALKER", "FLIER", "SWIMMER")
BODIES = ("BARREL", "PEAR", "HOUND", "HUMP", "WASP", "SLAB", "TUBE", "BALL", "TADPOLE", "GRUB")
DIGITS = 3  # Decimals that an amount keeps, so that Blender's single precision loses nothing.

Value = float | int | bool | str


@dataclass(frozen=True)
class Gene:
    label: str
    description: str
    group: str  # Genes of one group are shown together, and mostly inherited together.
    values: tuple[Any, ...]  # The names of a choice; else the least and the most.
    kinds: tuple[str, ...]  # The kinds of creature that it affects.

    @property
    def type(self) -> type:
        return type(self.values[0])

    def checked(self, value: Any) -> Value:
        if self.type is str:
            if value not in self.values:
                raise ValueError(
                    f"{self.label} must be one of {', '.join(self.values)}, not {value!r}"
                )
            return str(value)
        least, most = self.values
        numeric = isinstance(value, int | float)
        value = round(value, DIGITS) if numeric else value
        if not (numeric and least <= value <= most and self.type(value) == value):
            whole = "a number" if self.type is float else "a whole number"
            raise ValueError(
                f"{self.label} must be {whole} from {least:g} to {most:g}, not {value!r}"
            )
        return self.type(value)


def _gene(group: str, label: str, description: str, values: tuple[Any, ...], *kinds: str) -> Any:
    return field(metadata={"gene": Gene(label, description, group, values, kinds or KINDS)})


FRACTION, MULTIPLE, BEND, SWITCH = (0.0, 1.0), (0.5, 2.0), (-1.0, 1.0), (False, True)
NECKED = ("WALKER", "FLIER")


@dataclass(frozen=True)
class Genome:
    kind: str
    size: float = _gene("Build", "Size", "Scales the whole creature", MULTIPLE)
    pace: float = _gene("Build", "Pace", "How fast it goes, until you set its speed", MULTIPLE)

    body: str = _gene("Body", "Body", "The base body that it is most like", BODIES)
    second_body: str = _gene("Body", "Second", "A base body to blend in", BODIES)
    third_body: str = _gene("Body", "Third", "Another base body to blend in", BODIES)
    blend: float = _gene("Body", "Blend", "How much of those two it takes on", FRACTION)
    warp: int = _gene("Body", "Warp", "Picks the lattice that reshapes it. 0 for none", (0, 9999))
    length: float = _gene("Body", "Length", "How long the trunk is for its girth", MULTIPLE)

    neck_length: float = _gene("Neck and Tail", "Neck", "How long the neck is", FRACTION, *NECKED)
    neck_bend: float = _gene(
        "Neck and Tail", "Rise", "How steeply the neck rises", FRACTION, *NECKED
    )
    tail_length: float = _gene("Neck and Tail", "Tail", "How long the tail is", FRACTION)
    tail_bend: float = _gene("Neck and Tail", "Curl", "Curls the tail down or up", BEND, *NECKED)

    head_size: float = _gene("Head", "Size", "How large the head is", MULTIPLE)
    face: str = _gene(
        "Head",
        "Face",
        "What it has at the front of its head",
        ("SNOUT", "BLUNT", "JAWS", "BEAK", "MANDIBLES", "TRUNK"),
    )
    eyes: str = _gene(
        "Head", "Eyes", "What it sees with", ("ROUND", "FIERCE", "BEADS", "COMPOUND", "STALKS")
    )
    horns: str = _gene(
        "Head",
        "Horns",
        "What grows on top of its head",
        ("NONE", "STRAIGHT", "BULL", "RAM", "NOSE", "ANTLERS", "ANTENNAE", "EARS", "CREST"),
    )

    leg_pairs: int = _gene(
        "Limbs", "Leg Pairs", "A walker with none slithers. A flier shows up to 4", (0, 12),
        *NECKED,
    )  # fmt: skip
    leg_length: float = _gene("Limbs", "Leg Length", "How long the legs are", FRACTION, *NECKED)
    knees: str = _gene(
        "Limbs",
        "Knees",
        "Which way the legs bend",
        ("FORWARD", "BACKWARD", "SIDEWAYS", "ZIGZAG"),
        "WALKER",
    )
    arms: bool = _gene("Limbs", "Arms", "Give it a pair of arms", SWITCH, "WALKER")
    hops: bool = _gene("Limbs", "Hops", "Go by hops, until you set its gait", SWITCH, "WALKER")
    wings: str = _gene(
        "Limbs",
        "Wings",
        "Jointed wings that flap, or stiff ones that buzz",
        ("FEATHERED", "MEMBRANE", "FLY", "BUTTERFLY"),
        "FLIER",
    )
    tail_fin: str = _gene("Limbs", "Tail Fin", "Its shape", ("FORKED", "FAN"), "SWIMMER")
    pectoral_fins: str = _gene("Limbs", "Side Fins", "Their shape", ("PADDLE", "SICKLE"), "SWIMMER")
    dorsal_fin: str = _gene("Limbs", "Back Fin", "Its shape", ("SAIL", "SHARK"), "SWIMMER")
    span: float = _gene(
        "Limbs", "Span", "How large its wings or fins are", (0.7, 1.5), "FLIER", "SWIMMER"
    )

    armor: str = _gene(
        "Skin", "Armor", "What covers its back", ("NONE", "SPIKES", "QUILLS", "PLATES", "SHELL")
    )
    hue: float = _gene("Skin", "Hue", "Its main color, around the color wheel", FRACTION)
    palette: str = _gene(
        "Skin", "Palette", "How its colors go together", ("EARTHY", "VIVID", "DARK", "PASTEL")
    )
    pattern: str = _gene(
        "Skin", "Pattern", "How it is marked", ("PLAIN", "BANDS", "STRIPES", "SADDLE", "SPOTS")
    )
    faceted: bool = _gene("Skin", "Faceted", "Few flat faces, and not a smooth skin", SWITCH)

    def __post_init__(self) -> None:
        require_kind(self.kind)
        for name, gene in GENES.items():
            object.__setattr__(self, name, gene.checked(getattr(self, name)))

    @property
    def slithers(self) -> bool:
        return self.kind == "WALKER" and not self.leg_pairs

    @property
    def upright(self) -> bool:
        """Whether it walks on two or four legs that stand under it."""
        under = self.leg_pairs == 1 or (self.leg_pairs == 2 and self.knees != "SIDEWAYS")
        return self.kind == "WALKER" and under


GENES: dict[str, Gene] = {each.name: each.metadata["gene"] for each in fields(Genome)[1:]}


def require_kind(kind: str) -> None:
    if kind not in KINDS:
        raise ValueError(f'There is no kind "{kind}". Choose from {", ".join(KINDS)}')


def require_genes(names: Any) -> None:
    for name in names:
        if name not in GENES:
            raise ValueError(f'There is no gene "{name}". Choose from {", ".join(GENES)}')
