"""The manual's links, the README's examples and the notebook."""

import json
import re
import shlex
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from markdown_it import MarkdownIt
from PIL import Image

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "sample_images/README.md"])
NOTEBOOK = ROOT / "examples" / "field_to_scores.ipynb"


def markdown_of(path):
    text = path.read_text("utf-8")
    if path.suffix != ".ipynb":
        return text
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
    return "\n\n".join("".join(cell["source"]) for cell in cells)


def anchors_in(path):
    """The anchors that GitHub gives the page's headings."""
    prose = re.sub(r"```.*?```", "", markdown_of(path), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def local_links_in(path):
    """Yield the file and the anchor of each link and picture that stays in the repository."""
    html = MarkdownIt().render(markdown_of(path))
    for link in map(urlsplit, re.findall(r'<(?:a href|img src)="(.*?)"', html)):
        if not link.scheme:
            yield (path.parent / link.path).resolve() if link.path else path, link.fragment


@pytest.mark.parametrize("page", [*PAGES, NOTEBOOK], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for target, anchor in local_links_in(page):
        assert target.exists()
        assert not anchor or anchor in anchors_in(target), f"{target.name} has no #{anchor}"


def test_every_page_and_picture_is_linked():
    linked = {target for page in PAGES for target, _ in local_links_in(page)}
    assert {*ROOT.glob("docs/*.md"), *ROOT.glob("docs/img/*")} <= linked


def test_the_pages_that_the_code_names_exist():
    folders = ("fingerprint_sim", "benchmarks", "examples")
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for page in re.findall(r"docs/[\w/-]+\.\w+", path.read_text("utf-8")):
            assert (ROOT / page).exists(), path


def test_the_plugin_and_the_python_of_the_readme_run(fpsim):
    readme = markdown_of(ROOT / "README.md")
    plugin, example = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    assert len(plugin.splitlines()) == 10
    Path("arcs.py").write_text(plugin, "utf-8")
    command = re.search(r"^fpsim (run --plugin .*)", readme, re.MULTILINE)[1]
    outcome = fpsim(*shlex.split(command))
    assert outcome.status == 0, outcome.err
    assert "arcs" in Image.open("arcs.png").text["fpsim"]

    exec(example, names := {})
    assert len(names["result"].minutiae) > 20


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_the_notebook_goes_from_a_field_to_scores(tmp_path, monkeypatch):
    pytest.importorskip("nbis")
    pytest.importorskip("ipykernel")
    nbclient = pytest.importorskip("nbclient")
    nbformat = pytest.importorskip("nbformat")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=tmp_path)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    recall = re.search(r"Recall: (\d+)%", outputs[-1]["text"])[1]
    assert int(recall) > 50
