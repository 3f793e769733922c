"""Write api.md from the docstrings of the public names, or with --check see that it is current.

Either way it fails if a public name, parameter or attribute has no description.
"""

import ast
import dataclasses
import inspect
import itertools
import re
import sys
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import FunctionType

from docstring_parser import DocstringStyle, parse

import fingerprint_sim as fp

PAGE = Path(__file__).with_name("api.md")
HEADING = """# Python API

Everything is in `fingerprint_sim`; its submodules are private. Bad input raises `FpsimError`, and
NumPy scalars serve wherever a number does. `make api` writes this page from the docstrings.

Dots in a signature stand for keyword parameters. Their defaults are shown unless they are None or
empty. These three mean the same everywhere:
"""
TOPICS = {
    "Prints": "grow Fingerprint Moment FpsimError",
    "Fields": "Field Canvas load_field save_field",
    "Datasets": "Dataset open_dataset Sample collate",
    "The paper's model": "simulate State load_state analyze",
    "Plugins": "hookimpl Range Angle check_plugin Template",
    "Forces and steppers": "Force load_force Schedule Birth Stepper",
    "Capture modes": "Mode Scene Finger Pose Outline Contact",
    "Sensors and styles": "Sensor Touch blur resample smooth_noise load_picture",
}
# Described once, at the top, and left out wherever a docstring has these very words.
COMMON = {
    "plugins": ("list of path or module", "Plugins to load beside the installed ones."),
    "threads": ("int", "By default, up to all cores. The result does not depend on it."),
    "name": ("str", "What messages and settings call it."),
}


def options_of(thing):
    """Return the public parameters of a function or class, without their annotations."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return None
    return [
        each.replace(annotation=each.empty)
        for each in inspect.signature(thing).parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]


def entry(name, thing, said):
    """Yield the paragraphs of a name, and add its parameters' lines to those already `said`.

    A class's members follow it, without headings and without a line that it already has.
    """
    text = thing.__doc__ and inspect.cleandoc(thing.__doc__)
    if not text:
        sys.exit(f"{name} has no docstring.")
    docstring, parameters = parse(text, DocstringStyle.NUMPYDOC), options_of(thing)
    described = {key.strip(" *") for each in docstring.params for key in each.arg_name.split(",")}
    if missing := {each.name for each in parameters or ()} - described:
        sys.exit(f"The docstring of {name} leaves out {', '.join(sorted(missing))}.")

    is_result = dataclasses.is_dataclass(thing) and "\nAttributes\n" in text
    call = "" if parameters is None or is_result else signature(parameters)
    if "." in name:
        yield f"**`{name}{call}`** {docstring.short_description}"
    else:
        yield f"### `{name}`"
        yield f"`{name}{call}`" if call else ""
        yield docstring.short_description
    yield docstring.long_description

    lines = list(items(docstring.params, parameters if call else ()))
    yield "\n".join(line for line in lines if line not in said)
    said.update(lines)
    for verb, results in (("Returns", docstring.many_returns), ("Raises", docstring.raises)):
        for each in results:
            first, *rest = (each.description or "").split("\n\n")
            yield from (f"{verb} `{each.type_name}`. {one_line(first)}".strip(), *rest)
    for key in members_of(thing):
        yield from entry(f"{name}.{key}", getattr(thing, key), said)


def members_of(thing):
    kinds = property | cached_property | classmethod | FunctionType
    members = vars(thing) if inspect.isclass(thing) else {}
    return [key for key, each in members.items() if key[0] != "_" and isinstance(each, kinds)]


def signature(parameters):
    """Return the positional parameters in brackets, with dots for any keywords."""
    positional = [each for each in parameters if each.kind < each.KEYWORD_ONLY]
    text = str(inspect.Signature(positional))[1:-1].replace("<factory>", "...")
    return f"({', '.join(filter(None, [text, '...' * (positional != parameters)]))})"


def items(descriptions, parameters):
    """Yield a line for each parameter or attribute, and one for all the common ones."""
    by_name = {each.name: each for each in parameters}
    common = []
    for each in descriptions:
        name, about = each.arg_name, (each.type_name, each.description)
        if COMMON.get(name) == about:
            common.append(name)
        else:
            yield item(name, *about, by_name.get(name))
    if common:
        yield f"- `{', '.join(common)}`"


def item(name, kind, meaning, parameter=None):
    """Return a line of a list, without a type that the name or the default shows."""
    default = parameter and parameter.default
    is_keyword = parameter and parameter.kind is parameter.KEYWORD_ONLY
    is_shown = is_keyword and repr(default) not in ("None", "()", "<factory>")
    head = f"- `{name}={default!r}`" if is_shown else f"- `{name}`"
    if kind and kind != type(default).__name__ and not (name == "path" and "path" in kind):
        kind = re.sub(r"ndarray of (?!shape)(\w+)", r"\1 array", kind).replace("ndarray", "array")
        head += f" ({re.sub(r'(,| of) shape ', ' ', kind)})"
    return f"{head}: {one_line(meaning)}" if meaning else head


def one_line(text):
    return " ".join(text.split())


def constant(name):
    """Describe a name that is neither function nor class, by the text after its assignment."""
    body = ast.parse(inspect.getsource(import_module(f"fingerprint_sim.{fp._HOMES[name]}"))).body
    for statement, following in itertools.pairwise(body):
        if ast.unparse(statement).startswith(f"{name} =") and isinstance(following, ast.Expr):
            return [f"### `{name}`", following.value.value]
    sys.exit(f"{name} has no docstring.")


def page():
    if strays := set(fp.__all__) ^ set(" ".join(TOPICS.values()).split()):
        sys.exit(f"TOPICS and __all__ differ in {', '.join(sorted(strays))}.")
    parts = [HEADING.strip(), "\n".join(item(name, *about) for name, about in COMMON.items())]
    for topic, names in TOPICS.items():
        parts.append(f"## {topic}")
        for name in names.split():
            thing = getattr(fp, name)
            is_defined = inspect.isfunction(thing) or inspect.isclass(thing)
            parts += entry(name, thing, set()) if is_defined else constant(name)
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    if "--check" not in sys.argv:
        PAGE.write_text(page(), "utf-8")
    elif PAGE.read_text("utf-8") != page():
        sys.exit("docs/api.md is behind the docstrings. Run: make api")
