"""The methods of LWPR that learn and predict."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._arrays import Array, ArrayLike, Flags, as_inputs, with_outputs
from ._batches import USUAL_CUTOFF, Request, run_rows, run_step, teach_rows
from ._deadline import end_of
from ._messages import CONF, COVERED, JACOBIAN, MAX_W, Op, Y

if TYPE_CHECKING:
    from ._remote import RemoteModel


class Prediction(NamedTuple):
    """Each member has a value for each output, and for a batch a row of them for each input."""

    y: Array
    #: The uncertainty of y, as one standard deviation.
    conf: Array
    #: False where the input is far from the data, so that y is not to be trusted.
    covered: Flags


class Learning:
    """A `deadline` is the seconds that a call may take. After them it raises a DeadlineError."""

    __slots__ = ("_remote", "_n_in", "_n_out")
    _remote: RemoteModel
    _n_in: int
    _n_out: int

    def update(self, x: ArrayLike, y: ArrayLike, *, deadline: float | None = None) -> Array:
        """Learns a sample. Returns the prediction at x, which has already seen it."""
        request = self._request(Op.UPDATE, Y, 1, 0.0, deadline)
        return run_rows(self._remote, request, self._samples(x, y))

    def update_maxw(
        self, x: ArrayLike, y: ArrayLike, *, deadline: float | None = None
    ) -> tuple[Array, Array]:
        """The same, and each output's largest activation."""
        request = self._request(Op.UPDATE, Y | MAX_W, 2, 0.0, deadline)
        results = run_rows(self._remote, request, self._samples(x, y))
        return self._part(results, 0), self._part(results, 1)

    def update_nowait(self, x: ArrayLike, y: ArrayLike, *, deadline: float | None = None) -> None:
        """Queues a sample, which is learned before any later call takes effect.

        It waits only to connect, or while the queue is full. If the service refuses the sample, a
        later call raises that error.
        """
        request = self._request(Op.UPDATE, 0, 0, 0.0, deadline)
        teach_rows(self._remote, request, self._samples(x, y), waits=False)

    def flush(self, *, deadline: float | None = None) -> None:
        """Waits until the service has acknowledged every queued sample."""
        self._remote.stream.flush(end_of(deadline))

    def step(
        self,
        x: ArrayLike,
        y: ArrayLike,
        cutoff: float = 0.0,
        *,
        at: ArrayLike | None = None,
        deadline: float | None = None,
    ) -> Array:
        """Predicts at `at`, or else at x, and then learns that x gave y, in one round trip.

        `at` is one row or a batch, however many samples there are. Returns the prediction.
        """
        return self._step(self._request(Op.STEP, Y, 1, cutoff, deadline), x, y, at)

    def step_full(
        self,
        x: ArrayLike,
        y: ArrayLike,
        cutoff: float = USUAL_CUTOFF,
        *,
        at: ArrayLike | None = None,
        deadline: float | None = None,
    ) -> Prediction:
        """The same, with the result and the default cutoff of `predict_full`."""
        request = self._request(Op.STEP, Y | CONF | COVERED, 3, cutoff, deadline)
        return self._prediction(self._step(request, x, y, at))

    def predict(self, x: ArrayLike, cutoff: float = 0.0, *, deadline: float | None = None) -> Array:
        """A field contributes when its activation is above the cutoff."""
        return self._predict(Y, 1, x, cutoff, deadline)

    def predict_full(
        self, x: ArrayLike, cutoff: float = USUAL_CUTOFF, *, deadline: float | None = None
    ) -> Prediction:
        """y, conf and covered. With a cutoff of 0, a classic model would cover almost any x."""
        return self._prediction(self._predict(Y | CONF | COVERED, 3, x, cutoff, deadline))

    def predict_conf(
        self, x: ArrayLike, cutoff: float = 0.0, *, deadline: float | None = None
    ) -> tuple[Array, Array]:
        """The prediction, and its uncertainty as one standard deviation."""
        results = self._predict(Y | CONF, 2, x, cutoff, deadline)
        return self._part(results, 0), self._part(results, 1)

    def predict_conf_maxw(
        self, x: ArrayLike, cutoff: float = 0.0, *, deadline: float | None = None
    ) -> tuple[Array, Array, Array]:
        """The same, and each output's largest activation."""
        results = self._predict(Y | CONF | MAX_W, 3, x, cutoff, deadline)
        return self._part(results, 0), self._part(results, 1), self._part(results, 2)

    def predict_J(
        self, x: ArrayLike, cutoff: float = 0.0, *, deadline: float | None = None
    ) -> tuple[Array, Array]:
        """The prediction, and its Jacobian with the shape (nOut, nIn)."""
        results = self._predict(Y | JACOBIAN, 1 + self._n_in, x, cutoff, deadline)
        y = self._part(results, 0)
        return y, results[..., self._n_out :].reshape(y.shape + (self._n_in,))

    def _request(
        self, op: Op, include: int, parts: int, cutoff: float, deadline: float | None
    ) -> Request:
        """Each row of the result has `parts` numbers for each output."""
        return Request(op, include, cutoff, self._n_in, parts * self._n_out, end_of(deadline))

    def _samples(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Returns a copy, so the caller may reuse its arrays while the samples are queued."""
        return with_outputs(as_inputs(x, self._n_in), y, self._n_out)

    def _predict(
        self, include: int, parts: int, x: ArrayLike, cutoff: float, deadline: float | None
    ) -> Array:
        request = self._request(Op.PREDICT, include, parts, cutoff, deadline)
        return run_rows(self._remote, request, as_inputs(x, self._n_in))

    def _step(self, request: Request, x: ArrayLike, y: ArrayLike, at: ArrayLike | None) -> Array:
        queries = None if at is None else as_inputs(at, self._n_in, "at")
        return run_step(self._remote, request, self._samples(x, y), queries)

    def _part(self, results: Array, index: int) -> Array:
        return np.ascontiguousarray(results[..., index * self._n_out : (index + 1) * self._n_out])

    def _prediction(self, results: Array) -> Prediction:
        covered = results[..., 2 * self._n_out :] == 1
        return Prediction(self._part(results, 0), self._part(results, 1), covered)
