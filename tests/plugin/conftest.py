import shutil
import subprocess
import sys
from importlib import invalidate_caches

import pytest
from plugin_files import lay_out_package


@pytest.fixture
def site(tmp_path_factory, monkeypatch):
    """An empty folder of installed packages, whose modules are forgotten afterwards."""
    folder = tmp_path_factory.mktemp("site")
    monkeypatch.syspath_prepend(folder)
    yield folder
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__") if module else "").startswith(str(folder)):
            del sys.modules[name]


@pytest.fixture
def installed(site):
    def install(name, source):
        info = lay_out_package(site, name, source)
        invalidate_caches()
        return info

    return install


@pytest.fixture
def pip_install(site, tmp_path_factory):
    """Builds and installs a package with no index, from a copy so as to leave no litter."""

    def install(folder):
        copy = shutil.copytree(folder, tmp_path_factory.mktemp("build") / "package")
        offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
        command = [sys.executable, "-m", "pip", "install", *offline, "--target", site, copy]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        invalidate_caches()

    return install
