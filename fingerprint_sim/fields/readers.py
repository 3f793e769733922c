"""The built-in file readers, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from .data import read_grid, read_points
from .image import read_image


@hookimpl
def fpsim_readers() -> Functions:
    return {
        "*": read_image,
        ".npy": read_grid,
        ".npz": read_grid,
        ".csv": read_points,
        ".tsv": read_points,
        ".txt": read_points,
    }
