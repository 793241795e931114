"""Plain spellings for output in a code page that lacks a sign, as in a pipe on Windows."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {"Φ": "Phi", "ρ": "rho", "λ": "lambda", "σ": "sigma", "Δ": "delta ", "µ": "u", "μ": "u"}
_SIGNS |= {"Ω": "ohm", "°": " deg", "±": "+/-", "−": "-", "–": "-", "—": "-", "×": "x", "·": "."}
_SIGNS |= {"≤": "<=", "≥": ">=", "→": "->", "†": "*", "√": "sqrt ", "’": "'"}
_HANDLER = "polbench-spell"


def spell_what_cannot_be_printed() -> None:
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _SIGNS.get(sign) or unaccented or "?", error.start + 1
