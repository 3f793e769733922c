import pytest
from plugin_files import write_plugin

MINE = '''
def mine(canvas, rng, depth: int, tilt: Angle = np.pi / 4):
    """Leans [bold]over.

    The long story.
    """
'''


def test_the_list_gives_each_origin_and_parameter(fpsim):
    listing = fpsim("plugins", "--plugin", write_plugin("field", MINE)).out
    assert "  mine (mine.py)\n      Leans [bold]over.\n      depth (required), tilt=45\n" in listing
    for entry in ("vortex", "kucken-champod", ".npy, .npz", "clean"):
        assert f"  {entry} (built-in)" in listing
    assert "chi=0.2" in listing


def test_one_name_gives_the_whole_help(fpsim):
    text = fpsim("plugins", "mine", "--plugin", write_plugin("field", MINE)).out
    assert "The long story." in text
    assert "an angle in degrees" in text
    assert "vortex" not in text


@pytest.mark.parametrize("name", ["csv", ".CSV"])
def test_a_reader_is_found_by_its_suffix(fpsim, name):
    assert "one of degrees, radians" in fpsim("plugins", name).out


def test_a_bad_signature_hides_no_other_provider(fpsim):
    outcome = fpsim("plugins", "--plugin", write_plugin("field", "def mine(a: 'Gone' = 1): pass"))
    assert outcome.status == 0
    assert "NameError" in outcome.out
    assert "vortex" in outcome.out


def test_check_passes_a_force_without_ridges_and_fails_a_breach(fpsim):
    outcome = fpsim("plugins", "--check", "kucken-champod")
    assert outcome.status == 0
    assert "Forms ridges: no" in outcome.out
    plugin = write_plugin("field", "def mine(): return Field.from_angle(np.nan)")
    assert "NaN" in fpsim("plugins", "--check", "mine", "--plugin", plugin).refusal()


def test_refusals(fpsim):
    assert "Did you mean 'ridge'" in fpsim("plugins", "rigde").refusal()
    assert "Did you mean 'ridge'" in fpsim("plugins", "--check", "rigde").refusal()
    assert "only one" in fpsim("plugins", "ridge", "--new", "mine").refusal()
