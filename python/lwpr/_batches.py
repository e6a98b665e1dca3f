"""Sends one sample or a batch over a model's stream, in as many messages as suit it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._arrays import Array
from ._errors import DeadlineError, deadline_passed, invalid_input
from ._messages import Message, Op
from ._remote import RemoteModel

#: Message sizes. A batch is split so that sending overlaps with the service's work. The service
#: merges updates of up to 64 KiB, but runs each prediction message alone, so those must be long
#: enough to keep its threads busy.
_LEARNING_DOUBLES = (1 << 13) - 4
_PREDICTING_DOUBLES = (1 << 15) - 4
#: Other clients may use a named model, so a batch for one is split only when it might exceed the
#: service's limits.
_NAMED_MESSAGE_DOUBLES = 1 << 19
#: What the C library's update predicts with, and the service's default.
USUAL_CUTOFF = 0.001
_MAX_VALUE = 1e50


class Request(NamedTuple):
    op: Op
    include: int
    cutoff: float
    #: The numbers that each row has for x, and that its result has.
    inputs: int
    result_width: int
    #: When the call's time is up.
    end: float


def _check_values(rows: Array, inputs: int, name: str = "x") -> None:
    """For a call of several messages, so that a bad value does not leave it half learned."""
    if not rows.size or (-_MAX_VALUE <= rows.min() and rows.max() <= _MAX_VALUE):
        return
    rows = np.atleast_2d(rows)
    row, column = np.argwhere(~(np.abs(rows) <= _MAX_VALUE))[0]
    place = f"{name}[{row}][{column}]" if column < inputs else f"y[{row}][{column - inputs}]"
    raise invalid_input(f"{place} is {rows[row, column]}; it must be a number within ±{_MAX_VALUE}")


def _doubles_in_message(model: RemoteModel, op: Op) -> int:
    if model.is_named:
        return _NAMED_MESSAGE_DOUBLES
    return _LEARNING_DOUBLES if op == Op.UPDATE else _PREDICTING_DOUBLES


def _pieces(model: RemoteModel, request: Request, rows: Array) -> list[Array]:
    if rows.ndim == 1:
        return [rows]
    widest = max(rows.shape[1], request.result_width)
    size = max(1, _doubles_in_message(model, request.op) // widest)
    if len(rows) > size:
        _check_values(rows, request.inputs)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _messages(request: Request, pieces: list[Array]) -> list[Message]:
    return [Message(request.op, request.include, request.cutoff, rows) for rows in pieces]


def _stand_in(model: RemoteModel, update: Request, rows: Array) -> Array:
    """Predicts in place of an update's results, if it was learned but its reply was lost."""
    message = Message(Op.PREDICT, update.include, USUAL_CUTOFF, rows[..., : update.inputs])
    try:
        model.stream.call([message], update.end, is_follow_up=True)
    except DeadlineError:
        raise deadline_passed("the reply was lost", is_queued=True) from None
    return message.results


def teach_rows(model: RemoteModel, request: Request, rows: Array, waits: bool) -> None:
    """Learns the rows, and asks for no results."""
    request = request._replace(op=Op.UPDATE, include=0, result_width=0)
    if rows.size:
        model.stream.call(_messages(request, _pieces(model, request, rows)), request.end, waits)


def run_rows(model: RemoteModel, request: Request, rows: Array) -> Array:
    """An update or a prediction. The results have as many dimensions as the rows."""
    if not rows.size:
        return np.empty((0, request.result_width))
    pieces = _pieces(model, request, rows)
    messages = _messages(request, pieces)
    model.stream.call(messages, request.end)
    results = [
        message.results if message.results.size else _stand_in(model, request, piece)
        for message, piece in zip(messages, pieces)
    ]
    if rows.ndim == 1:
        return results[0]
    joined: Array = np.concatenate(results)
    return joined.reshape(-1, request.result_width)


def run_step(model: RemoteModel, request: Request, rows: Array, at: Array | None) -> Array:
    """The results have as many dimensions as `at`, or without that as the rows."""
    queries = rows[..., : request.inputs] if at is None else at
    count = queries.size // request.inputs
    request_doubles = rows.size if at is None else rows.size + at.size + 1
    doubles = max(request_doubles, count * request.result_width)
    if count and rows.size and doubles <= _doubles_in_message(model, Op.STEP):
        message = Message(Op.STEP, request.include, request.cutoff, rows, at)
        model.stream.call([message], request.end)
        return message.results if queries.ndim == 1 else message.results.reshape(count, -1)
    _check_values(rows, request.inputs)
    if at is not None:
        _check_values(at, request.inputs, "at")
    # Every row is predicted before any is learned, however many messages that takes.
    predicted = run_rows(model, request._replace(op=Op.PREDICT), queries)
    teach_rows(model, request, rows, waits=True)
    return predicted
