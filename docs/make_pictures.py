"""Redraw the pictures in docs/img: python docs/make_pictures.py [NAME...]

A name is that of a function below, and without one all are drawn. `paper` takes about a minute.
`studio` needs the extras `studio` and `test-browser`, and Chromium on the PATH.
"""

import itertools
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from PIL import Image, ImageDraw
from skimage import data

import fingerprint_sim as fp
from fingerprint_sim.fields.pad.presets import PRESETS, drawn_finger

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "img"
GAP = 12  # pixels between panels
CAPTION_HEIGHT = 44
SEED = 5  # of the finger that `prints` and `captures` show
CAREFUL_PRESS = {
    "placement": 0,
    "partial": 0.1,
    "rotation": 0.25,
    "pressure": 0.42,
    "difficulty": 0.35,
}
CLASS_COLOURS = {
    "arch": "#f0e442",
    "tented-arch": "#e69f00",
    "left-loop": "#56b4e9",
    "right-loop": "#009e73",
    "whorl": "#cc79a7",
    None: "#dddddd",
}


def side_by_side(panels, captions=()):
    """Return arrays or images in a row, centred vertically, with any captions below them."""
    panels = [Image.fromarray(np.asarray(panel)) for panel in panels]
    height = max(panel.height for panel in panels)
    width = sum(panel.width + GAP for panel in panels) - GAP
    sheet = Image.new("RGB", (width, height + CAPTION_HEIGHT * bool(captions)), "white")
    left = 0
    for panel, caption in itertools.zip_longest(panels, captions, fillvalue=""):
        sheet.paste(panel, (left, (height - panel.height) // 2))
        place = left + panel.width / 2, height + CAPTION_HEIGHT / 2
        ImageDraw.Draw(sheet).text(place, caption, fill="black", anchor="mm", font_size=28)
        left += panel.width + GAP
    return sheet


def save(image, name, colours):
    """Write a PNG with a small palette, which keeps the repository small."""
    image.convert("RGB").quantize(colours).save(IMAGES / name, optimize=True)


def fpsim(*arguments):
    subprocess.run([sys.executable, "-m", "fingerprint_sim", *map(str, arguments)], check=True)


def strokes_of(field, spacing=16, oversampling=4):
    """Return a picture of the field's flow as short strokes."""
    width, height = field.canvas.width, field.canvas.height
    x, y = np.mgrid[spacing / 2 : width : spacing, spacing / 2 : height : spacing]
    inside = field.mask(x, y) > 0.5
    middles = (x + 1j * (height - y))[inside]
    halves = 0.4 * spacing * np.exp(-1j * field.angle(x, y)[inside])
    picture = Image.new("L", (width * oversampling, height * oversampling), "white")
    for ends in oversampling * np.c_[middles - halves, middles + halves]:
        line = [(end.real, end.imag) for end in ends]
        ImageDraw.Draw(picture).line(line, fill="black", width=2 * oversampling)
    return picture.reduce(oversampling)


def prints():
    particles = fp.grow("whorl", seed=SEED, style="particles:radius=0.17")
    optical = fp.grow("whorl", seed=SEED, sensor="optical", size="360x560", **CAREFUL_PRESS)
    rolled = fp.grow("whorl", seed=SEED, sensor="ink", capture="rolled", size="620x560")
    panels = [strokes_of(particles.field), particles, optical, rolled]
    captions = ["the field", "the particles", "on an optical sensor", "rolled in ink"]
    save(side_by_side(panels, captions), "prints.png", 32)


def captures():
    photo = "contactless:light=room,tone=0.3,roll=10,turn=0"
    takes = {
        "capacitive": {"sensor": "capacitive", **CAREFUL_PRESS},
        "latent": {"capture": "latent", "size": "460x640", "difficulty": 0.25},
        "photo": {"capture": photo, "size": "460x640", "difficulty": 0.35},
        "unwrapped": {"capture": f"{photo},unwrap=true", "difficulty": 0.35},
    }
    panels = [fp.grow("whorl", seed=SEED, **take) for take in takes.values()]
    side_by_side(panels, list(takes)).save(IMAGES / "captures.jpg", quality=85)


def classes():
    """The seeds count up from 0 in reading order, so the fingers are not hand-picked."""
    names = ["arch", "tented-arch", "left-loop", "right-loop", "whorl", "double-loop"]
    columns = [
        np.vstack([fp.grow(name, seed=seed).image for seed in (column, column + len(names))])
        for column, name in enumerate(names)
    ]
    save(side_by_side(columns, names), "classes.png", 8)


def anisotropy():
    field = fp.Field.from_angle(0.3, anisotropy=lambda x, y: (1.2 - x / 300).clip(0, 1))
    panels = [fp.grow(field, seed=1, size="416x200", style=each) for each in ("clean", "particles")]
    save(side_by_side(panels), "anisotropy.png", 16)


def art():
    portrait = fp.load_field(data.astronaut(), as_="picture", box=(125, 10, 198, 240), ridges=140)
    canvas = fp.Canvas(880, 720)
    horse = fp.load_field(
        "whorl:shape=spiral,core=0.48/0.62", mask=~data.horse(), canvas=canvas, seed=1
    )
    panels = [Image.fromarray(fp.grow(field, seed=1).image) for field in (portrait, horse)]
    for panel in panels:
        panel.thumbnail((canvas.width, canvas.height), Image.Resampling.LANCZOS)
    save(side_by_side(panels), "art.png", 16)


def draw_pad(axes, name):
    finger = drawn_finger(PRESETS[name], np.random.default_rng(0), variation=0)
    x, y = np.meshgrid(np.linspace(-14, 14, 120), np.linspace(finger.tip.crease_level, 24, 120))
    points, normals = finger.tip.surface(x, y)
    across, along, out = np.moveaxis(points + finger.relief(x, y)[..., None] * normals, -1, 0)
    colours = plt.get_cmap("YlOrRd")(0.1 + finger.relief(x, y) / 5)
    axes.plot_surface(
        across, along, out, facecolors=colours, rstride=1, cstride=1, antialiased=False
    )
    axes.view_init(elev=32, azim=-62)
    axes.set_box_aspect([np.ptp(each) for each in (across, along, out)], zoom=1.2)
    axes.set_axis_off()
    axes.set_title(f"like={name}")


def draw_class_map(axes):
    def class_number(height, slant):
        field = fp.load_field(f"pad:height={height},slant={slant},variation=0", seed=0)
        return list(CLASS_COLOURS).index(field.pattern)

    heights = np.arange(0, 6.01, 0.25)
    slants = np.arange(-45, 46, 5)
    numbers = np.array([[class_number(height, slant) for slant in slants] for height in heights])
    colours = ListedColormap(list(CLASS_COLOURS.values()))
    axes.pcolormesh(slants, heights, numbers, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5)
    presets = [(np.degrees(preset.slant), preset.height) for preset in PRESETS.values()]
    (dots,) = axes.plot(*np.transpose(presets), "ko", label="preset")
    shown = [list(CLASS_COLOURS.items())[number] for number in np.unique(numbers)]
    patches = [Patch(color=colour, label=name or "no class") for name, colour in shown]
    axes.legend(handles=[*patches, dots], loc="upper center")
    axes.set(xlabel="slant (degrees)", ylabel="height (mm)", title="Class, with variation=0")


def pad():
    figure = plt.figure(figsize=(14, 6.6), layout="constrained")
    cells = figure.add_gridspec(2, 4, width_ratios=[1, 1, 1, 1.7], height_ratios=[1, 1.4])
    for column, name in enumerate(["arch", "left-loop", "whorl"]):
        draw_pad(figure.add_subplot(cells[0, column], projection="3d"), name)
        axes = figure.add_subplot(cells[1, column])
        axes.imshow(fp.grow(f"pad:like={name},variation=0", seed=0).image, cmap="gray")
        axes.set_axis_off()
    draw_class_map(figure.add_subplot(cells[:, 3]))
    path = IMAGES / "pad.png"
    figure.savefig(path, dpi=110)
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path)


def mean_field():
    options = ["--chi", 0.7, "--until", 500, "--snapshots", "0,20,100", "--seed", 0]
    with TemporaryDirectory() as folder:
        outputs = ["-o", Path(folder, "state.npz"), "--plot", IMAGES / "mean-field.png"]
        fpsim("simulate", "--mean-field", *options, *outputs)


def paper():
    with TemporaryDirectory() as folder:
        fpsim("reproduce", "chi", "fields", "-o", folder)
        save(Image.open(Path(folder, "09-chi.png")), "paper-chi.png", 32)
        save(Image.open(Path(folder, "14-fields.png")), "paper-fields.png", 32)


def studio():
    script = ROOT / "benchmarks" / "studio.py"
    subprocess.run([sys.executable, script, IMAGES / "studio.png"], check=True)


if __name__ == "__main__":
    pictures = (prints, captures, classes, anisotropy, art, pad, mean_field, paper, studio)
    by_name = {picture.__name__: picture for picture in pictures}
    if not set(sys.argv[1:]) <= set(by_name):
        sys.exit(f"The pictures are {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
