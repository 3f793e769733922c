"""With PyTorch, WebDataset and a mock of S3, which the extra `test-extra` installs."""

import multiprocessing
import os
import socket
import subprocess

import numpy as np
import pytest
from dataset_tools import STORED, packed_batch, running, small_batch, tree, until

import fingerprint_sim as fp


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("source", ["grown", "stored"])
def test_a_data_loader_with_workers_gives_batches(tmp_path, source):
    torch = pytest.importorskip("torch")
    small_batch(tmp_path)
    grown = fp.Dataset(2, 2, field="patch", size="96x96", plugins=tmp_path / "patch.py")
    data = (grown if source == "grown" else fp.open_dataset(STORED))[1:]
    expected = [sample.image for sample in data]
    loader = torch.utils.data.DataLoader(data, batch_size=2, num_workers=2, collate_fn=fp.collate)
    batches = [{key: torch.from_numpy(value) for key, value in each.items()} for each in loader]
    assert np.array_equal(torch.cat([batch["image"] for batch in batches]), expected)


def test_webdataset_reads_the_packs(fpsim, tmp_path):
    webdataset = pytest.importorskip("webdataset")
    fpsim(*packed_batch(tmp_path, 3), "--write", "png,json,mask,warp", "-o", "d")
    theirs = webdataset.WebDataset("d/packs/{000001..000002}.tar", shardshuffle=False).decode("l8")
    for item, sample in zip(theirs, fp.open_dataset("d"), strict=True):
        assert item["json"]["finger"] == sample.finger
        assert np.array_equal(item["png"], sample.image)
        assert np.array_equal(item["mask.png"] > 0, sample.mask)
        assert np.array_equal(item["warp.npy"], sample.warp)


@pytest.fixture
def bucket(monkeypatch):
    """A mock of S3 on loopback, with dummy credentials and no other source of them."""
    pytest.importorskip("moto")
    s3fs = pytest.importorskip("s3fs")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)

    def is_up():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with running("-H", "127.0.0.1", "-p", port, module="moto.server", stderr=subprocess.DEVNULL):
        until(is_up)
        system = s3fs.S3FileSystem(
            endpoint_url=f"http://127.0.0.1:{port}", use_listings_cache=False
        )
        system.mkdir("prints")
        yield system
    s3fs.S3FileSystem.clear_instance_cache()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_workers_write_to_s3(fpsim, tmp_path, bucket):
    url = "s3://prints/d"
    fpsim(*packed_batch(tmp_path, 5), "-o", "whole")
    assert fpsim(*packed_batch(tmp_path, 3), "-j", 2, "-o", url).status == 0
    bucket.rm("prints/d/packs/000001.tar")
    assert "--only 1,2" in fpsim("verify", url).refusal()
    assert (
        "beside 1 finger made"
        in fpsim("batch", "--plugin", "patch.py", "--fingers", 5, "-o", url).out
    )
    stored = {name.removeprefix("prints/d/"): bucket.cat(name) for name in bucket.find(url)}
    assert stored == tree("whole")
    assert fpsim("verify", url).status == 0
    data = fp.open_dataset(url)
    with multiprocessing.get_context("fork").Pool(1) as pool:  # as a data loader's worker would
        sample = pool.apply_async(data.__getitem__, [7]).get(60)
    assert (sample.image == fp.open_dataset("whole")[7].image).all()
    assert "bucket" in fpsim(*packed_batch(tmp_path, 1), "-o", "s3://lost/d").refusal()
    assert not bucket.exists("lost")
