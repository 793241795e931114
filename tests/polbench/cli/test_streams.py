"""Output into pipes."""

import os
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "polbench", "list"]


def test_a_code_page_without_greek_gets_the_names_spelt_out():
    done = subprocess.run(
        COMMAND, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert b"PhiDP" in done.stdout
    assert b"?" not in done.stdout


@pytest.mark.skipif(os.name == "nt", reason="Windows has no broken-pipe error")
def test_a_reader_that_stops_early_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(COMMAND, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
