"""What an object is to the creatures that meet it, as `Object.skitter_role`."""

from enum import IntEnum

from bpy.types import Object

PROPERTY = "skitter_role"


class GroundRole(IntEnum):
    """How creatures treat an object. Files hold these numbers: never change one."""

    AUTO = 0
    GROUND = 1
    OBSTACLE = 2
    IGNORE = 3


def role_of(obj: Object) -> GroundRole:
    """Returns an object's role, or else that of its nearest parent which has one."""
    role = GroundRole.__members__.get(getattr(obj, PROPERTY), GroundRole.AUTO)
    return role_of(obj.parent) if role == GroundRole.AUTO and obj.parent else role
