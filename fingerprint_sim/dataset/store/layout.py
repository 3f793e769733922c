"""Where each file of a dataset lies. Stored datasets depend on this, so it can only be added to."""

from collections.abc import Iterable

from ...formats.kinds import OUTPUTS

RECIPE = "recipe.toml"
MANIFEST = "manifest.csv"
FAILURES = "failures.csv"
STATE = ".fpsim"  # locks and journals

DATA_FOLDERS = tuple(dict.fromkeys(folder for folder, _ in OUTPUTS.values()))
IMAGES = tuple(output for output, (folder, _) in OUTPUTS.items() if folder == "images")
_FINGERS_PER_FOLDER = 1000


def path_of(output: str, finger: int, impression: int) -> str:
    """Relative to the dataset, with forward slashes."""
    folder, ending = OUTPUTS[output]
    return f"{folder}/{finger // _FINGERS_PER_FOLDER:04d}/{finger:07d}_{impression}{ending}"


def main_image(outputs: Iterable[str]) -> str | None:
    """The kind of image that the manifest names and the report shows."""
    return next((output for output in outputs if output in IMAGES), None)
