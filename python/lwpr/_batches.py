"""Sends one sample or a batch over a model's stream, in as many messages as suit it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._arrays import Array
from ._errors import invalid_input
from ._remote import RemoteModel
from ._stream import Op, Stream

#: The next messages travel while the service works. It learns those of up to 64 KiB together,
#: but predicts each alone, so a prediction's must be long enough to keep its threads busy.
_LEARNING_DOUBLES = (1 << 13) - 4
_PREDICTING_DOUBLES = (1 << 15) - 4
#: Others may use a named model, so its batch stays one message for as long as limits surely allow.
_NAMED_MESSAGE_DOUBLES = 1 << 19
#: What the C library's update predicts with.
_UPDATE_CUTOFF = 0.001
_MAX_VALUE = 1e50


class Request(NamedTuple):
    op: Op
    include: int
    cutoff: float
    #: The numbers that each row has for x, and that its result has.
    inputs: int
    result_width: int


def _check_values(rows: Array, inputs: int) -> None:
    """For a batch of several messages, so that a bad value does not leave it half learned."""
    if -_MAX_VALUE <= rows.min() and rows.max() <= _MAX_VALUE:
        return
    row, column = np.argwhere(~(np.abs(rows) <= _MAX_VALUE))[0]
    place = f"x[{row}][{column}]" if column < inputs else f"y[{row}][{column - inputs}]"
    raise invalid_input(f"{place} is {rows[row, column]}; it must be a number within ±{_MAX_VALUE}")


def _send(stream: Stream, request: Request, pieces: list[Array]) -> list[Array]:
    op, include, cutoff, inputs, _ = request
    results = stream.call(op, include, cutoff, pieces)
    for index, piece in enumerate(pieces):
        if not results[index].size:
            # The first attempt was learned and its reply lost, so a prediction stands in for that.
            x = piece[..., :inputs]
            results[index] = stream.call(Op.PREDICT, include, _UPDATE_CUTOFF, [x])[0]
    return results


def run_rows(model: RemoteModel, request: Request, rows: Array) -> Array:
    """The results have as many dimensions as the rows."""
    if rows.ndim == 1:
        return _send(model.stream, request, [rows])[0]
    if not len(rows):
        return np.empty((0, request.result_width))
    if model.is_named:
        doubles = _NAMED_MESSAGE_DOUBLES
    else:
        doubles = _PREDICTING_DOUBLES if request.op == Op.PREDICT else _LEARNING_DOUBLES
    size = max(1, doubles // max(rows.shape[1], request.result_width))
    if len(rows) > size:
        _check_values(rows, request.inputs)
        if request.op == Op.STEP:
            # Every row is predicted before any is learned, however many messages that takes.
            predicted = run_rows(model, request._replace(op=Op.PREDICT), rows[:, : request.inputs])
            run_rows(model, request._replace(op=Op.UPDATE), rows)
            return predicted
    pieces = [rows[start : start + size] for start in range(0, len(rows), size)]
    results: Array = np.concatenate(_send(model.stream, request, pieces))
    return results.reshape(-1, request.result_width)
