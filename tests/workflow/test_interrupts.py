"""Ctrl-C ends a command quietly and with code 130, wherever it lands."""

import subprocess
import sys

import pytest
from commands import run

# A command that gets Ctrl-C at an awkward moment, and says so if it goes on regardless.
PROGRAM = """
import signal, time
from osmowa.cli.main import cli, main

def press():
    signal.raise_signal(signal.SIGINT)

class PressesWhenDropped:
    def __del__(self):
        press()

def turn_into_another_error():
    try:
        press()
    except KeyboardInterrupt as cause:
        raise SystemError("returned a result with an exception set") from cause

@cli.command()
def work():
    try:
        {moment}
        time.sleep(20)
        print("went on")
    finally:
        print("cleaned up")

main()
"""
# As PuLP does when it looks for solvers.
CATCHES_EVERYTHING = """
import signal
try:
    signal.raise_signal(signal.SIGINT)
except:
    pass
"""
MOMENTS = {
    "plain code": "press()",
    "an exec of text, as in a dataclass": "exec('press()')",
    "an import that catches everything": "import catches_everything",
    "a finalizer": "PressesWhenDropped()",
    "a compiled kernel, which raises an error of its own": "turn_into_another_error()",
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_an_interrupt_ends_a_command_after_its_cleaning(write, tmp_path, moment):
    write("program.py", PROGRAM.format(moment=MOMENTS[moment]))
    write("catches_everything.py", CATCHES_EVERYTHING)
    done = run([sys.executable, "-m", "program", "work"], tmp_path, code=130)
    assert done.stdout == "cleaned up\n"
    assert not done.stderr.strip()


def test_other_errors_in_finalizers_are_still_reported(write, tmp_path):
    program = PROGRAM.format(moment="return PressesWhenDropped() and None")
    write("program.py", program.replace("signal.raise_signal(signal.SIGINT)", "1 / 0"))
    command = [sys.executable, "-m", "program", "work"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "ZeroDivisionError" in done.stderr
