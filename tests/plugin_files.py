"""Plugins as files and as installed packages."""

import textwrap
from pathlib import Path

PRELUDE = "import numpy as np\nfrom fingerprint_sim import *\n"


def plugin_source(kind, function, name="mine"):
    """A plugin that offers the function `mine`, under this name."""
    hook = f"@hookimpl\ndef fpsim_{kind}s():\n    return {{{name!r}: mine}}\n"
    return f"{PRELUDE}{textwrap.dedent(function)}\n{hook}"


def write_plugin(kind, function, name="mine", path="mine.py"):
    Path(path).write_text(plugin_source(kind, function, name), "utf-8")
    return path


def lay_out_package(folder, name, source):
    """What pip leaves in site-packages for a one-module plugin."""
    info = folder / f"{name}-1.2.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
    (info / "entry_points.txt").write_text(f"[fpsim]\n{name} = {name}\n")
    (folder / f"{name}.py").write_text(source, "utf-8")
    return info
