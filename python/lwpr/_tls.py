"""What the errors of TLS mean. Python may have been built without the module `ssl`."""

from __future__ import annotations

import contextlib

#: A socket that does not block raises these when it has to wait.
WOULD_BLOCK: tuple[type[OSError], ...] = (BlockingIOError,)
_REFUSALS: tuple[type[OSError], ...] = ()
with contextlib.suppress(ImportError):
    import ssl

    WOULD_BLOCK += (ssl.SSLWantReadError, ssl.SSLWantWriteError)
    # The other subclasses of SSLError say that the connection was cut.
    _REFUSALS = (ssl.SSLError, ssl.SSLCertVerificationError)

#: Parts of OpenSSL's names for a cut connection, damaged bytes, and a fault on the other side.
_PASSING_REASONS = ("UNEXPECTED_EOF", "BAD_RECORD_MAC", "INTERNAL_ERROR")


def is_lasting(error: BaseException | None) -> bool:
    """Whether a retry would fail in the same way, as with a certificate that is not trusted."""
    reason = str(getattr(error, "reason", ""))
    return type(error) in _REFUSALS and not any(part in reason for part in _PASSING_REASONS)
