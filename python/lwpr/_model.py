"""The class that stands in for the C library's binding."""

from __future__ import annotations

import contextlib
import io
import operator
import os
import uuid
from typing import TYPE_CHECKING, Any, Callable
from urllib.parse import quote

import numpy as np

from ._arrays import Array, ArrayLike, as_inputs, with_outputs
from ._batches import Request, run_rows
from ._description import describe
from ._errors import invalid_input
from ._remote import Address, RemoteModel
from ._service import DEFAULT_RETRIES
from ._settings import Settings, settings_as_json, settings_beside_file
from ._stream import CONF, JACOBIAN, MAX_W, Op, Y

if TYPE_CHECKING:
    from numpy.typing import NDArray


class LWPR(Settings):
    """A model that learns y from x, one sample at a time.

    `LWPR(nIn, nOut)` creates one, `LWPR(filename)` reads a binary or XML file, and `LWPR(id=...)`
    opens one that exists. Where a method takes a sample, a 2-D array is a batch with a sample in
    each row, and each result then has one more axis in front.

    id: Names the model, so that it stays on the service and other processes can open it.
    url, api_key: The service. By default LWPR_URL and LWPR_API_KEY, or else a private one.
    learner: "auto" needs no settings. "classic", the default, learns as the C library does.
    retries: Further attempts after a failure that may pass. No sample is learned twice.
    timeout: The longest wait for one attempt, in seconds.
    settings: Any of those that can be set as attributes.
    """

    __slots__ = ("_remote", "_n_in", "_n_out", "__weakref__")

    def __init__(
        self,
        nIn: int | str | os.PathLike[str] | None = None,
        nOut: int | None = None,
        *,
        id: str | None = None,
        url: str | None = None,
        api_key: str | None = None,
        learner: str | None = None,
        retries: int = DEFAULT_RETRIES,
        timeout: float | None = None,
        **settings: Any,
    ) -> None:
        changes = settings_as_json(settings)
        if learner is not None:
            changes["learner"] = learner
        address = Address(url, api_key, retries, timeout)
        if isinstance(nIn, (str, os.PathLike)) and nOut is None:
            with open(nIn, "rb") as file:
                self._load(file.read(), changes, RemoteModel(id, address))
        elif nIn is None and nOut is None and id is not None:
            remote = RemoteModel(id, address)
            self._attach(remote, remote.change(changes))
        elif nIn is None or nOut is None or isinstance(nIn, (str, os.PathLike)):
            raise TypeError("write LWPR(nIn, nOut), LWPR(filename) or LWPR(id=...)")
        else:
            shape = {"nIn": operator.index(nIn), "nOut": operator.index(nOut)}
            remote = RemoteModel(id, address)
            self._attach(remote, remote.create({**shape, **changes}))

    def _attach(self, remote: RemoteModel, description: Any) -> None:
        self._remote = remote
        self._n_in: int = description["settings"]["nIn"]
        self._n_out: int = description["settings"]["nOut"]

    def _load(self, file: bytes, settings: dict[str, object], remote: RemoteModel) -> None:
        remote.upload(file)
        self._attach(remote, remote.change(settings))

    def _describe(self) -> Any:
        return self._remote.call("GET")

    def _change(self, changes: dict[str, object]) -> None:
        self._remote.change(changes)

    # Learning and predicting

    def update(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Learns a sample. Returns the prediction at x, which has already seen it."""
        return self._run(Op.UPDATE, Y, 1, x, y)

    def update_maxw(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """The same, and each output's largest activation."""
        results = self._run(Op.UPDATE, Y | MAX_W, 2, x, y)
        return self._part(results, 0), self._part(results, 1)

    def step(self, x: ArrayLike, y: ArrayLike, cutoff: float = 0.0) -> Array:
        """Predicts at x and then learns y, in one round trip. Returns the prediction."""
        return self._run(Op.STEP, Y, 1, x, y, cutoff)

    def predict(self, x: ArrayLike, cutoff: float = 0.0) -> Array:
        """A field contributes when its activation is above the cutoff."""
        return self._run(Op.PREDICT, Y, 1, x, None, cutoff)

    def predict_conf(self, x: ArrayLike, cutoff: float = 0.0) -> tuple[Array, Array]:
        """The prediction, and its uncertainty as one standard deviation."""
        results = self._run(Op.PREDICT, Y | CONF, 2, x, None, cutoff)
        return self._part(results, 0), self._part(results, 1)

    def predict_conf_maxw(self, x: ArrayLike, cutoff: float = 0.0) -> tuple[Array, Array, Array]:
        """The same, and each output's largest activation."""
        results = self._run(Op.PREDICT, Y | CONF | MAX_W, 3, x, None, cutoff)
        return self._part(results, 0), self._part(results, 1), self._part(results, 2)

    def predict_J(self, x: ArrayLike, cutoff: float = 0.0) -> tuple[Array, Array]:
        """The prediction, and its Jacobian with the shape (nOut, nIn)."""
        results = self._run(Op.PREDICT, Y | JACOBIAN, 1 + self._n_in, x, None, cutoff)
        y = self._part(results, 0)
        return y, results[..., self._n_out :].reshape(y.shape + (self._n_in,))

    def _part(self, results: Array, index: int) -> Array:
        return np.ascontiguousarray(results[..., index * self._n_out : (index + 1) * self._n_out])

    def _run(
        self, op: Op, include: int, parts: int, x: ArrayLike, y: Any, cutoff: float = 0.0
    ) -> Array:
        """Each row of the result has `parts` numbers for each output."""
        rows = as_inputs(x, self._n_in)
        if op != Op.PREDICT:
            rows = with_outputs(rows, y, self._n_out)
        return run_rows(
            self._remote, Request(op, include, cutoff, self._n_in, parts * self._n_out), rows
        )

    def refit(self) -> None:
        """Rebuilds an auto model from all that it has kept, as at the end of a recorded log."""
        self._remote.call("POST", "/refit")

    # What the model is, and has learned

    @property
    def nIn(self) -> int:
        return self._n_in

    @property
    def nOut(self) -> int:
        return self._n_out

    @property
    def id(self) -> str:
        return self._remote.id

    @property
    def learner(self) -> str:
        return str(self._describe()["settings"]["learner"])

    @property
    def n_data(self) -> int:
        return int(self._describe()["nData"])

    @property
    def mean_x(self) -> Array:
        return np.array(self._describe()["meanX"], dtype=float)

    @property
    def var_x(self) -> Array:
        return np.array(self._describe()["varX"], dtype=float)

    @property
    def num_rfs(self) -> NDArray[np.int_]:
        """The number of receptive fields of each output."""
        return np.array(self._describe()["fields"], dtype=int)

    @property
    def n_pruned(self) -> NDArray[np.int_]:
        return np.array(self._describe()["pruned"], dtype=int)

    @property
    def relevance(self) -> Array | None:
        """Each input's share in how an auto model's outputs vary."""
        shares = self._describe().get("relevance")
        return None if shares is None else np.array(shares, dtype=float)

    @property
    def hints(self) -> list[str]:
        """Advice, if the model does not suit its data."""
        return list(self._describe()["hints"])

    def rf_center(self, output: int, n: int) -> Array:
        """The centre of an output's n-th field, in normalised units. Both count from 0."""
        return self._field_member(output, n, "c")

    def rf_D(self, output: int, n: int) -> Array:
        """That field's distance metric."""
        return self._field_member(output, n, "D")

    def _field_member(self, output: int, n: int, member: str) -> Array:
        query = f"output={operator.index(output)}&offset={operator.index(n)}&limit=1"
        page = self._remote.call("GET", f"/fields?{query}&members={member}")
        if not page["fields"]:
            raise invalid_input(f"there is no field {n}; output {output} has {page['total']}")
        return np.array(page["fields"][0][member], dtype=float)

    def __repr__(self) -> str:
        return f"LWPR({self._n_in}, {self._n_out}, id={self.id!r})"

    def __str__(self) -> str:
        return describe(self._describe())

    # Files and snapshots

    def write_binary(self, filename: str | os.PathLike[str]) -> None:
        self._write(filename, "binary")

    def write_XML(self, filename: str | os.PathLike[str]) -> None:
        """XML holds only the fields of an auto model, which then cannot learn on."""
        self._write(filename, "xml")

    def _write(self, filename: str | os.PathLike[str], format: str) -> None:
        """An interrupted write leaves the old file."""
        target = os.path.realpath(filename)
        draft = f"{target}.{uuid.uuid4().hex[:8]}.tmp"
        try:
            with open(draft, "wb") as file:
                self._remote.service.download(f"{self._remote.path}/file?format={format}", file)
            os.replace(draft, target)
        finally:
            with contextlib.suppress(FileNotFoundError):
                os.remove(draft)

    def snapshot(self, name: str | None = None) -> str:
        """Saves the model on the service as it is now. Returns the snapshot's name."""
        return str(self._remote.call("POST", "/snapshots", {"name": name} if name else {})["name"])

    def snapshots(self) -> list[str]:
        """Their names, the oldest first."""
        return [one["name"] for one in self._remote.call("GET", "/snapshots")["snapshots"]]

    def restore(self, name: str) -> None:
        """Rolls the model back to a snapshot, settings included."""
        path = f"/snapshots/{quote(name, safe='')}/restore"
        self._attach(self._remote, self._remote.call("POST", path))

    def delete_snapshot(self, name: str) -> None:
        self._remote.call("DELETE", f"/snapshots/{quote(name, safe='')}")

    # Copies, and the model's end

    def _save(self) -> tuple[bytes, dict[str, object]]:
        """The model file, and the settings that it cannot hold."""
        file = io.BytesIO()
        self._remote.service.download(f"{self._remote.path}/file", file)
        return file.getvalue(), settings_beside_file(self._describe()["settings"])

    def __reduce__(self) -> tuple[Callable[..., LWPR], tuple[object, ...]]:
        """A named model on a shared service is pickled as its name, and any other whole."""
        remote = self._remote
        url = remote.address.url
        if remote.is_named and remote.is_shared:
            return _opened, (remote.id, url)
        return _loaded, (*self._save(), url)

    def __copy__(self) -> LWPR:
        """An independent, unnamed copy on the same service."""
        remote = RemoteModel(None, self._remote.address)
        copy = LWPR.__new__(LWPR)
        copy._attach(remote, self._remote.call("POST", "/duplicate", {"id": remote.id}))
        return copy

    def __deepcopy__(self, memo: dict[int, object]) -> LWPR:
        return self.__copy__()

    def close(self) -> None:
        """Closes the connection, and deletes the model unless it is named."""
        self._remote.close()

    def delete(self) -> None:
        """Deletes the model and its snapshots from the service, named or not."""
        self._remote.call("DELETE")
        self.close()

    def __enter__(self) -> LWPR:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


# Pickles name these two functions, so they must keep their names and parameters.


def _opened(id: str, url: str | None) -> LWPR:
    return LWPR(id=id, url=url)


def _loaded(
    file: bytes, settings: dict[str, object], url: str | None, api_key: str | None = None
) -> LWPR:
    model = LWPR.__new__(LWPR)
    model._load(file, settings, RemoteModel(None, Address(url, api_key)))
    return model
