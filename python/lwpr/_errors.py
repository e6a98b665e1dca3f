"""The exceptions of this package."""

from __future__ import annotations

import json


class LWPRError(Exception):
    """A refusal by the service, or a failure to reach it.

    `code` is one of the service's error codes, and `status` the HTTP status that goes with it.
    """

    def __init__(self, code: str, message: str, status: int) -> None:
        super().__init__(code, message, status)
        self.code = code
        self.message = message
        self.status = status

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"


class InvalidInputError(LWPRError, ValueError, TypeError):
    """A sample, a setting or a model file is not valid. The model is as it was.

    The C library's binding raises a ValueError for some of these, and a TypeError for the others.
    """


class InvalidFileError(InvalidInputError, OSError):
    """An invalid model file. It is an OSError too, as in the C library's binding."""


class DeadlineError(LWPRError, TimeoutError):
    """A call's `deadline` has passed. The model is still usable.

    If `is_queued`, the call's samples are learned once and in order, as those of `update_nowait`
    are. If not, they are never learned.
    """

    is_queued = False


def deadline_passed(cause: str, is_queued: bool) -> DeadlineError:
    error = DeadlineError("LWPR_TIMEOUT", f"the deadline passed, and {cause}", 408)
    error.is_queued = is_queued
    return error


def reworded(error: LWPRError, message: str) -> LWPRError:
    return type(error)(error.code, message, error.status)


def is_service_fault(error: LWPRError) -> bool:
    """Whether the failure lies with the service, and not with the request."""
    return error.status >= 429


def invalid_input(message: str) -> InvalidInputError:
    return InvalidInputError("LWPR_INVALID_INPUT", message, 400)


def unreachable(message: str) -> LWPRError:
    return LWPRError("LWPR_UNREACHABLE", message, 503)


def error_from(status: int, body: bytes | bytearray) -> LWPRError:
    """The error for a reply that is no success. It may be a proxy's page, which has no code."""
    try:
        reply = json.loads(body)
        # The stream wraps its errors.
        error = reply if "code" in reply else reply["error"]
        code, message, status = error["code"], error["message"], error["statusCode"]
    except (ValueError, LookupError, TypeError):
        code = "LWPR_UNREACHABLE" if status in (502, 503, 504) else "LWPR_INTERNAL"
        message = f"the answer had status {status}: {body[:200].decode(errors='replace')}"
    if code == "LWPR_INVALID_FILE":
        return InvalidFileError(code, message, status)
    return (InvalidInputError if status == 400 else LWPRError)(code, message, status)
