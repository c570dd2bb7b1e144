"""Mixes footsteps into one sound, which is packed into the file and played by one strip."""

import tempfile
import wave
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...motion.math.vectors import Array
from ..common.problems import SkitterError
from .footstep_markers import OWNER
from .footsteps import Footstep

SAMPLE_RATE = 48_000  # Samples a second.
MAX_SAMPLE_SECONDS = 3  # The rest is cut.
MAX_TRACK_SECONDS = 1800
MAX_LEVEL = 0.9  # Of full scale. A mix that would be louder is turned down as a whole.
FULL_SCALE = 2**15
# The tap: hertz, loudness and seconds of decay of each partial.
PARTIALS = ((170, 0.5, 0.022), (410, 0.25, 0.012), (1300, 0.1, 0.004))
TAP_SECONDS, ATTACK_SECONDS = 0.14, 0.0015
CHANNELS = range(1, 129)


def set_track(rig: Object, scene: Scene, steps: Sequence[Footstep], sample: Path | None) -> Any:
    """Replaces a creature's sound strip with a new one, on the lowest empty channel."""
    if not bpy.app.build_options.audaspace:
        raise SkitterError("This build of Blender has no sound. Use one from blender.org.")
    if steps[-1].seconds > MAX_TRACK_SECONDS:
        minutes = MAX_TRACK_SECONDS // 60
        raise SkitterError(f"The sound would be over {minutes} minutes. Shorten the scene.")
    mixed = _mix(steps, _read(sample) if sample else _tap())
    strips, name = _strips(scene), f"{rig.name} Footsteps"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "footsteps.wav")
        with wave.open(str(path), "wb") as file:
            file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            file.writeframes((mixed * FULL_SCALE).astype("<i2").tobytes())
        volume = 1.0
        for old in [strip for strip in strips if strip.get(OWNER) == rig]:
            sound, volume = old.sound, old.volume
            strips.remove(old)
            if sound and not sound.users:
                bpy.data.sounds.remove(sound)
        taken = {strip.channel for strip in strips}
        channel = next((each for each in CHANNELS if each not in taken), CHANNELS[-1])
        strip = strips.new_sound(name, str(path), channel, scene.frame_start)
        strip.sound.pack()
    strip.sound.name, strip.sound.filepath = name, f"//{bpy.path.clean_name(name)}.wav"
    strip[OWNER], strip.volume, strip.show_waveform = rig, volume, True
    return strip


def _tap() -> Array:
    times = np.arange(round(TAP_SECONDS * SAMPLE_RATE)) / SAMPLE_RATE
    partials = [a * np.sin(2 * np.pi * f * times) * np.exp(-times / t) for f, a, t in PARTIALS]
    return np.sum(partials, axis=0) * np.minimum(times / ATTACK_SECONDS, 1)


def _mix(steps: Sequence[Footstep], sample: Array) -> Array:
    mixed = np.zeros(round(steps[-1].seconds * SAMPLE_RATE) + len(sample), np.float32)
    for step in steps:
        start = round(step.seconds * SAMPLE_RATE)
        mixed[start : start + len(sample)] += step.impact * sample
    return mixed * MAX_LEVEL / max(float(np.abs(mixed).max()), MAX_LEVEL)


def _read(path: Path) -> Array:
    """Decodes a sound file to mono by a mixdown, since `aud` aborts on one that is no sound."""
    if not path.is_file():
        raise SkitterError(f"There is no sample {path}. Pick a sound file, or leave it empty.")
    scene, sounds = bpy.data.scenes.new(".Skitter"), set(bpy.data.sounds)
    scene.render.fps, scene.frame_end = 10, 10 * MAX_SAMPLE_SECONDS
    scene.render.ffmpeg.audio_mixrate = SAMPLE_RATE
    samples, operators = np.zeros(0), bpy.ops.sound
    try:
        with tempfile.TemporaryDirectory() as folder:
            _strips(scene).new_sound("Sample", str(path), 1, 1)
            decoded = str(Path(folder, "sample.wav"))
            with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
                operators.mixdown(filepath=decoded, container="WAV", codec="PCM", format="S16")
            with wave.open(decoded) as file:
                frames = np.frombuffer(file.readframes(file.getnframes()), "<i2")
                samples = frames.reshape(-1, file.getnchannels()).mean(axis=1) / FULL_SCALE
    except (RuntimeError, OSError, EOFError, wave.Error):
        pass  # It is reported below, as a silent file is.
    finally:
        bpy.data.batch_remove([scene, *(set(bpy.data.sounds) - sounds)])
    if not samples.any():
        raise SkitterError(
            f"Blender can read no sound in {path}. Pick a WAV, Ogg, FLAC or MP3 file."
        )
    return np.trim_zeros(samples, "b")


def _strips(scene: Scene) -> Any:
    editor: Any = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences  # Renamed in 4.4.
