import gc
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from fingerprint_sim.cli.main import main

# Else each process that a test starts compiles the package's source, and starts BLAS's threads.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--require-extras",
        action="store_true",
        help="Fail the tests that would be skipped because a library is missing.",
    )


def pytest_collection():
    gc.disable()


def pytest_collection_finish():
    """The libraries that the tests import stay, so the garbage collector need not search them."""
    gc.freeze()
    gc.enable()


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return failed_if_library_is_required((yield), collector.config)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return failed_if_library_is_required((yield), item.config)


def failed_if_library_is_required(report, config):
    is_missing = report.skipped and "could not import" in str(report.longrepr)
    if is_missing and config.getoption("--require-extras"):
        report.outcome = "failed"
        report.longrepr = report.longrepr[-1]
    return report


@pytest.fixture(scope="session", autouse=True)
def own_options_only():
    """Keeps this run's options from the runs of pytest that tests start."""
    os.environ.pop("PYTEST_ADDOPTS", None)


@pytest.fixture
def caplog(caplog):
    """Leaves out the notice of compiling, which depends on the cache and on earlier tests."""

    def is_kept(record):
        return not record.getMessage().startswith("Compiling")

    caplog.handler.addFilter(is_kept)
    yield caplog
    caplog.handler.removeFilter(is_kept)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def refusal(self):
        """The one line of a clean refusal."""
        lines = [line for line in self.err.splitlines() if not line.startswith("Compiling")]
        assert self.status != 0
        assert len(lines) == 1, self.err
        assert lines[0].startswith("Error: ")
        return lines[0]


@pytest.fixture
def fpsim(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def link():
    """Makes a symbolic link. Windows may refuse, and Wine says that it has made one."""

    def link(name, target):
        with suppress(OSError):
            Path(name).symlink_to(target)
        if not Path(name).is_symlink():
            pytest.skip("This system makes no symbolic links.")

    return link
