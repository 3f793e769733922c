"""Pictures in colour, in every kind of file and through every reader."""

import base64
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from dataset_tools import read_rows
from PIL import Image

import fingerprint_sim as fp
from fingerprint_sim.cli.main import main
from fingerprint_sim.formats.decode import read_scan
from fingerprint_sim.plugin.registry import Registry
from fingerprint_sim.studio import views

SETTINGS = {"capture": "plain,contactless", "dpi": 250, "seed": 5}
BATCH = ("batch", "--fingers", 2, "--impressions", 2, "--jobs", 1)
BATCH += tuple(f"--{key}={value}" for key, value in SETTINGS.items())


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("colour") / "prints"
    with pytest.raises(SystemExit) as stop:
        main(
            [
                *map(str, BATCH),
                "--write",
                "png,tif,bmp,jpg,json,fir,an2,mask,warp",
                "-o",
                str(folder),
            ]
        )
    assert not stop.value.code
    return folder


@pytest.fixture(scope="module")
def grown():
    return list(fp.Dataset(2, 2, warp=True, **SETTINGS))


def luma(image):
    return image @ (0.299, 0.587, 0.114)


def test_stored_photos_are_the_grown_ones(made, grown):
    for stored, sample in zip(fp.open_dataset(made), grown, strict=True):
        assert stored.image.ndim == (3 if stored.capture == "contactless" else 2)
        assert np.array_equal(stored.image, sample.image)
        assert np.array_equal(stored.minutia_visible, sample.minutia_visible)
        assert stored.mode_labels == sample.mode_labels
    first, second, plain = grown[:3]
    assert first.mode_labels["tone"] == second.mode_labels["tone"]
    assert first.mode_labels["roll"] != second.mode_labels["roll"]
    assert plain.mode_labels is None
    cells = [row["mode_labels"] for row in read_rows(made)]
    assert (json.loads(cells[0]), cells[2]) == (first.mode_labels, "")


def test_images_keep_colour_and_records_hold_its_luma(made, grown):
    image = grown[0].image
    for kind, error in (("png", 0), ("tif", 0), ("bmp", 0), ("jpg", 1.5)):
        stored = np.array(Image.open(made / f"images/0000/0000001_contactless_1.{kind}"), float)
        assert abs(stored - image).mean() <= error
    record = read_scan(made / "records/0000/0000001_contactless_1.fir")
    assert np.allclose(record.grey, luma(image), atol=0.51)
    transaction = made / "records/0000/0000001_1.an2"
    assert np.allclose(read_scan(transaction, 1).grey, luma(image), atol=0.51)
    assert re.findall(rb"14\.003:(\d+)", transaction.read_bytes()) == [b"24", b"24", b"0", b"0"]
    labels = json.loads((made / "labels/0000/0000001_contactless_1.json").read_text())
    assert labels["impression_type"] == 24


def test_the_local_scale_is_greatest_where_the_skin_faces_the_lens(grown):
    photo = grown[0]
    low, high = np.percentile(photo.scale[photo.mask], [2, 90])
    assert high == pytest.approx(photo.mode_labels["scale"], rel=0.06)
    assert low < 0.7 * high
    assert not photo.scale[~photo.mask].any()


def test_a_batch_with_a_photo_is_all_in_colour(grown):
    photo, _, plain = grown[:3]
    batch = fp.collate([photo, plain])
    assert batch["size"].tolist() == [[300, 375], [208, 280]]
    assert np.array_equal(batch["image"][0], photo.image)
    assert (batch["image"][1, :280, :208] == plain.image[..., None]).all()
    assert fp.collate([plain])["image"].shape == (1, 280, 208)


def test_packs_of_jpeg_are_read_and_verified(fpsim, grown):
    assert fpsim(*BATCH, "--write", "jpg,json", "--pack", "tar", "-o", "packs").status == 0
    assert abs(fp.open_dataset("packs")[0].image - grown[0].image.astype(float)).mean() < 1.5
    assert fpsim("verify", "packs").status == 0


def test_the_report_shows_colour(fpsim, made, tmp_path):
    assert fpsim("report", made, "--no-nist", "-o", "report.html").status == 0
    pictures = re.findall(r"image/jpeg;base64,([^\"]+)", (tmp_path / "report.html").read_text())
    assert {Image.open(io.BytesIO(base64.b64decode(each))).mode for each in pictures} == {
        "L",
        "RGB",
    }


def test_photos_are_scored(fpsim, made):
    pytest.importorskip("nbis")
    outcome = fpsim("score", made, "--capture", "contactless", "--jobs", 1)
    assert outcome.status == 0
    assert "nist" in outcome.out


def test_the_studio_shows_further_photos():
    result = fp.grow("whorl", capture="contactless", dpi=250, seed=1)
    url = next(views.impressions(result, {}, Registry()))
    assert np.array(Image.open(io.BytesIO(base64.b64decode(url.split(",")[1])))).shape == (
        375,
        300,
        3,
    )


def test_wsq_holds_the_luma(fpsim):
    pytest.importorskip("wsq")
    photo = "--field", "whorl", "--capture", "contactless", "--seed", 1
    fpsim("run", *photo, "-o", "a.png", "--write", "wsq")
    assert abs(read_scan(Path("a.wsq")).grey - luma(np.array(Image.open("a.png")))).mean() < 3


@pytest.mark.parametrize(
    "command",
    [
        ("run", "--field", "whorl", "--capture", "contactless", "-o", "a.pgm"),
        ("run", "--field", "whorl", "--capture", "contactless", "--write", "pgm"),
        (*BATCH, "--write", "pgm", "-o", "prints"),
    ],
)
def test_pgm_is_refused_before_any_work(fpsim, tmp_path, monkeypatch, command):
    monkeypatch.delattr("fingerprint_sim.pipeline.Pipeline.grow")
    assert "PGM cannot hold" in fpsim(*command).refusal()
    assert not list(tmp_path.iterdir())


def test_a_picture_loads_upright_in_colour(tmp_path):
    picture = Image.new("RGB", (30, 20), (200, 30, 60))
    exif = picture.getexif()
    exif[0x112] = 6  # turned by a quarter
    picture.save(tmp_path / "a.png", exif=exif)
    Image.fromarray(np.array([[0, 60000]], np.uint16)).save(tmp_path / "deep.png")
    loaded = fp.load_picture(tmp_path / "a.png", colour=True)
    assert (loaded.size, loaded.getpixel((0, 0))) == ((20, 30), (200, 30, 60))
    assert fp.load_picture(tmp_path / "deep.png", colour=True).getpixel((1, 0)) == (255, 255, 255)
