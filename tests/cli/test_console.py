import io
import signal
import sys
import threading
import time

import pytest
from dataset_tools import STORED

from fingerprint_sim.cli.entry import start
from fingerprint_sim.cli.main import COMMANDS, main
from fingerprint_sim.runtime.interrupts import stopping_on_signals

SAYING_MUCH = [
    *([command, "--help"] for command in COMMANDS),
    ["plugins"],
    ["plugins", "kucken-champod"],
    ["analyze", "force"],
    ["simulate", "--chi", "2"],
    ["verify", str(STORED)],
    ["verify", "指紋"],
]


def test_a_narrow_encoding_gets_symbols_spelled_out(monkeypatch):
    said = io.BytesIO()
    stream = io.TextIOWrapper(said, "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    for arguments in SAYING_MUCH:
        with pytest.raises(SystemExit):
            main(arguments)
    text = said.getvalue().decode("cp1252")
    assert "The force's chi, from 0 to 1" in text
    assert text.count("\\u") == 2
    assert "\\u6307\\u7d0b is not a dataset" in text


def test_ctrl_c_while_the_command_loads_is_one_line(monkeypatch, capsys):
    class Loading:
        def __getattr__(self, name):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="130"):
        patch.setitem(sys.modules, "fingerprint_sim.cli.main", Loading())
        start()
    assert capsys.readouterr().err == "Error: Interrupted.\n"


@pytest.mark.parametrize("delay", [0, 0.05], ids=["idle", "busy"])
def test_a_signal_that_lands_in_a_finaliser_is_not_lost(monkeypatch, delay):
    def start(timer):
        """On a busy machine the timer fires before `start` has returned."""
        threading.Thread.start(timer)
        time.sleep(delays.pop() if delays else 0)

    delays = [delay]
    monkeypatch.setattr(threading.Timer, "start", start)

    class Swallower:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt), stopping_on_signals():
        Swallower()
        for _ in range(1000):
            time.sleep(0.01)


def test_a_signal_waits_until_a_kernel_has_returned_its_result():
    module = {"__name__": "numba.core.serialize", "signal": signal}
    exec("def unpickle(): return signal.raise_signal(signal.SIGTERM) or 'whole'", module)
    results = []
    with pytest.raises(KeyboardInterrupt), stopping_on_signals():
        results.append(module["unpickle"]())
        for _ in range(1000):
            time.sleep(0.01)
    assert results == ["whole"]


def test_a_signal_that_comes_twice_does_not_stop_the_saving():
    before, saved = signal.getsignal(signal.SIGTERM), False
    with stopping_on_signals():
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            signal.raise_signal(signal.SIGTERM)
            saved = True
    assert saved
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_log_gets_a_line_of_progress_now_and_then(fpsim, monkeypatch):
    assert "Checking" not in fpsim("verify", STORED).err
    monkeypatch.setattr("fingerprint_sim.cli.progress._SECONDS_BETWEEN_LINES", 0)
    assert "Checking: 50%\nChecking: 100%" in fpsim("verify", STORED).err


def test_data_that_ends_early_is_not_called_an_interruption(fpsim, monkeypatch):
    def read(**_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("fingerprint_sim.cli.plugins.command.callback", read)
    assert "ended too early: Ran out of input" in fpsim("plugins").refusal()
