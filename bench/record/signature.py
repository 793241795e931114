"""A station's Ed25519 signature on a run folder's seal. The files are those that OpenSSL reads."""

import os
from pathlib import Path
from typing import Any

from polbench.bench.record.seal import SEAL, Seal, unsealed_events
from polbench.instruments.errors import InputError
from polbench.instruments.recordings.text_file import read_text

SIGNATURE = f"{SEAL}.sig"
_MOST_BYTES = 10_000


class Signer:
    def __init__(self, path: Path) -> None:
        self._key = _load(path, private=True)

    def can_vouch(self, folder: Path, old: Seal | None) -> bool:
        """Only for what it has signed before, and what this process has added to that."""
        resumes = unsealed_events(folder, old).count("resume")
        if old is None:
            return resumes == 0
        return resumes == 1 and _is_signed_by(folder, self._key.public_key())

    def sign(self, folder: Path) -> None:
        (folder / SIGNATURE).write_bytes(self._key.sign((folder / SEAL).read_bytes()))


def signature_problems(folder: Path, public_key: Path) -> list[str]:
    key = _load(public_key, private=False)
    if not (folder / SIGNATURE).is_file():
        return [f"The run is not signed: {SIGNATURE} is missing."]
    return [] if _is_signed_by(folder, key) else [f"{public_key} did not sign this {SEAL}."]


def make_keys(private_path: Path) -> Path:
    """Returns where the public key is. No file is written over."""
    ed25519, formats = _library()
    key, public_path = ed25519.Ed25519PrivateKey.generate(), Path(f"{private_path}.pub")
    pem = formats.Encoding.PEM
    secret = key.private_bytes(pem, formats.PrivateFormat.PKCS8, formats.NoEncryption())
    public = key.public_key().public_bytes(pem, formats.PublicFormat.SubjectPublicKeyInfo)
    for path in (private_path, public_path):
        if path.exists():
            raise InputError(f"{path}: exists already, and a key is never written over")
    try:
        with open(
            private_path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)
        ) as file:
            file.write(secret)
        public_path.write_bytes(public)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    return public_path


def _is_signed_by(folder: Path, public_key: Any) -> bool:
    from cryptography.exceptions import InvalidSignature

    try:
        with (folder / SIGNATURE).open("rb") as file:
            public_key.verify(file.read(_MOST_BYTES), (folder / SEAL).read_bytes())
    except (InvalidSignature, FileNotFoundError):
        return False
    return True


def _load(path: Path, private: bool) -> Any:
    ed25519, formats = _library()
    from cryptography.exceptions import UnsupportedAlgorithm

    data = read_text(path, _MOST_BYTES).encode()
    try:
        key = (
            formats.load_pem_private_key(data, None)
            if private
            else formats.load_pem_public_key(data)
        )
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, ed25519.Ed25519PrivateKey | ed25519.Ed25519PublicKey):
        kind = "private key with no password" if private else "public key"
        raise InputError(f"{path}: not an Ed25519 {kind}, as `polbench keygen` writes one")
    return key


def _library() -> tuple[Any, Any]:
    try:
        from cryptography.hazmat.primitives import serialization
        from cryptography.hazmat.primitives.asymmetric import ed25519
    except ImportError:
        raise InputError(
            'Signatures need the `sign` extra: in the polbench checkout, run pip install ".[sign]"'
        ) from None
    return ed25519, serialization
