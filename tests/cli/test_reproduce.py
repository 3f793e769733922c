from pathlib import Path

from fingerprint_sim.paper.experiment import Run


def test_figures_by_name_or_number_with_their_claims(fpsim):
    outcome = fpsim("reproduce", "repulsion-rings", "1", "conditions", "-o", "new/folder")
    names = sorted(path.name for path in Path("new/folder").iterdir())
    assert names == ["01-forces.png", "03-conditions.png", "13-repulsion-rings.png", "claims.md"]
    table = Path("new/folder/claims.md").read_text(encoding="utf-8")
    assert "d_a = 0.00287935 | yes" in table
    assert table.count("**no**") == outcome.out.count("Disagrees") > 0


def test_lists_the_papers_sixteen_figures(fpsim):
    lines = fpsim("reproduce", "--list").out.splitlines()
    assert [int(line.split()[0]) for line in lines] == list(range(1, 17))


def test_bad_input(fpsim):
    assert "Did you mean 'forces'" in fpsim("reproduce", "force", "-o", "out").refusal()
    assert not Path("out").exists()
    Path("taken").touch()
    assert "Cannot make the folder" in fpsim("reproduce", "-o", "taken").refusal()


def test_an_interruption_keeps_the_finished_figures_and_their_claims(fpsim, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(Run, "execute", interrupt)
    assert fpsim("reproduce", "forces", "repulsion-rings", "-o", "out").status == 130
    assert sorted(path.name for path in Path("out").iterdir()) == ["01-forces.png", "claims.md"]
    assert "d_a = 0.00287935" in Path("out/claims.md").read_text(encoding="utf-8")
