import importlib.util
import sys

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Plain pytest, without Blender, runs the numpy core alone.
if "bpy" not in sys.modules and importlib.util.find_spec("bpy") is None:
    collect_ignore = ["scenes", "delivery"]
