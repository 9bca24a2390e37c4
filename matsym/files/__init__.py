"""Reading problems from files and flags."""

from matsym.files.loading import load, pose, position

__all__ = ["load", "pose", "position"]
