"""A station signs its runs, and a customer checks one with the public key alone."""

import shutil
import subprocess

import pytest

from polbench.bench.record.seal import write_seal
from tests.support import cli, needs


@pytest.fixture
def signed(tmp_path):
    assert cli("keygen", tmp_path / "station.key").exit_code == 0
    options = "--only", "rhohv-offset", "--set", f"station.signing_key={tmp_path / 'station.key'}"
    assert cli("run", "--sim", *options, "--out", tmp_path / "run").exit_code == 0
    return tmp_path / "run", tmp_path / "station.key.pub"


def test_it_verifies_with_its_own_key_only_and_after_a_resume(signed, tmp_path):
    run, key = signed
    cli("keygen", tmp_path / "other.key")
    assert cli("verify", run, "--key", key).exit_code == 0
    assert cli("verify", run, "--key", tmp_path / "other.key.pub").exit_code == 4
    assert cli("resume", run, "--repeat", "rhohv-offset").exit_code == 0
    assert "signed the record" in cli("verify", run, "--key", key).output
    needs(shutil.which("openssl"), "OpenSSL is not installed")
    files = "-inkey", key, "-in", run / "SHA256SUMS", "-sigfile", run / "SHA256SUMS.sig"
    subprocess.run(["openssl", "pkeyutl", "-verify", "-pubin", "-rawin", *files], check=True)


def test_a_new_seal_fools_the_digest_but_not_the_key_nor_the_station(signed):
    run, key = signed
    journal = run / "journal.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b'"serial": ""', b'"serial": "B2"', 1))
    write_seal(run, None, run_is_ending=True)
    assert cli("verify", run).exit_code == 0
    assert "did not sign" in cli("verify", run, "--key", key).output
    assert "is not signed" in cli("resume", run, "--repeat", "rhohv-offset").output
    assert cli("verify", run, "--key", key).exit_code == 4


def test_bad_keys_are_refused_before_anything_runs(tmp_path):
    cli("keygen", key := tmp_path / "station.key")
    assert "never written over" in cli("keygen", key).output
    for wrong in (f"{key}.pub", tmp_path / "absent"):
        result = cli(
            "run", "--sim", "--set", f"station.signing_key={wrong}", "--out", tmp_path / "r"
        )
        assert (result.exit_code, str(wrong) in result.output) == (2, True)
    assert not (tmp_path / "r").exists()
