"""Where a store is: a file or a URL. A password goes to the driver and nowhere else."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from polbench.instruments.errors import InputError

_FORM = (
    "the history's address must be a file name or postgresql://USER@HOST/DATABASE; "
    "in a password, write @ as %40"
)
# What a mistyped URL looks like. As a file name it would put the password on the disk.
_NOT_A_FILE = re.compile(r"(?i)^postgres(ql)?[:+]|password\s*=|^(?![a-z]:[\\/]).*:.*@")


@dataclass(frozen=True)
class Address:
    name: str  # safe to show
    file: Path | None
    url: URL = field(repr=False)

    def without_secrets(self, text: str) -> str:
        for secret in filter(None, [self.url.password, *_secret_options(self.url).values()]):
            text = text.replace(secret, "***")
        return text


def parse_address(text: str) -> Address:
    """No message repeats the text."""
    if "://" not in text:
        if _NOT_A_FILE.search(text):
            raise InputError(_FORM)
        return _of_file(text)
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        raise InputError(_FORM) from None
    backend = url.get_backend_name().lower()
    if backend == "sqlite" and url.database:
        return _of_file(url.database)
    if backend not in ("postgres", "postgresql") or "@" in f"{url.host}{url.database}":
        raise InputError(_FORM)
    if text.count("@") > 1 + (url.username or "").count("@"):
        raise InputError(_FORM)
    # Options other than these do not say which store it is.
    place = {key: url.query[key] for key in ("host", "port", "service") if key in url.query}
    shown = URL.create("postgresql", None, None, url.host, url.port, url.database, place)
    return Address(shown.render_as_string(), None, url.set(drivername="postgresql+psycopg"))


def _of_file(text: str) -> Address:
    path = Path(text).expanduser().absolute()
    return Address(str(path), path, URL.create("sqlite", database=str(path)))


def _secret_options(url: URL) -> dict[str, str]:
    return {key: values[0] for key, values in url.normalized_query.items() if "pass" in key.lower()}
