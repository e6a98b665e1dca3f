"""The class that stands in for the C library's binding."""

from __future__ import annotations

import io
import operator
import os
from typing import TYPE_CHECKING, Any, Callable
from urllib.parse import quote

import numpy as np

from ._arrays import Array
from ._deadline import end_of
from ._description import describe
from ._errors import InvalidFileError, invalid_input, reworded
from ._files import Filename, write_file
from ._learning import Learning
from ._remote import CLOSE_SECONDS, Address, RemoteModel
from ._service import DEFAULT_RETRIES
from ._settings import Settings, settings_as_json, settings_beside_file
from ._sources import Source, SourceSummary, source_named, summary_of

if TYPE_CHECKING:
    from numpy.typing import NDArray


class LWPR(Learning, Settings):
    """A model that learns y from x, one sample at a time.

    `LWPR(nIn, nOut)` creates one, `LWPR(filename)` reads a binary or XML file, and `LWPR(id=...)`
    opens one that exists. Where a method takes a sample, a 2-D array is a batch with a sample in
    each row, and each result then has one more axis in front.

    id: Names the model, so that it stays on the service and other processes can open it.
    url, api_key: The service. By default LWPR_URL and LWPR_API_KEY, or else a private one.
    learner: "auto" needs no settings, and "classic" learns as the C library does. Without it, a
        model is auto unless it gets a classic setting before its first sample.
    source: Who teaches and asks. An auto model adds to a prediction what this source has just
        taught it. By default each object is a source of its own.
    retries: Further attempts after a failure that may pass. No sample is learned twice.
    timeout: The longest wait for one attempt, in seconds. A call's `deadline` bounds all of them.
    settings: Any of those that can be set as attributes.
    """

    __slots__ = ("__weakref__",)

    def __init__(
        self,
        nIn: int | Filename | None = None,
        nOut: int | None = None,
        *,
        id: str | None = None,
        url: str | None = None,
        api_key: str | None = None,
        learner: str | None = None,
        source: str | None = None,
        retries: int = DEFAULT_RETRIES,
        timeout: float | None = None,
        **settings: Any,
    ) -> None:
        changes = settings_as_json(settings)
        if learner is not None:
            changes["learner"] = learner
        address = Address(url, api_key, retries, timeout)
        own = source_named(source)
        if isinstance(nIn, (str, bytes, os.PathLike)) and nOut is None:
            try:
                with open(nIn, "rb") as file:
                    self._load(file.read(), changes, RemoteModel(id, address, own))
            except InvalidFileError as error:
                raise reworded(error, f"{os.fsdecode(nIn)}: {error.message}") from None
        elif nIn is None and nOut is None and id is not None:
            remote = RemoteModel(id, address, own)
            self._attach(remote, remote.open(changes))
        elif nIn is None or nOut is None or isinstance(nIn, (str, bytes, os.PathLike)):
            raise TypeError("write LWPR(nIn, nOut), LWPR(filename) or LWPR(id=...)")
        else:
            shape = {"nIn": operator.index(nIn), "nOut": operator.index(nOut)}
            remote = RemoteModel(id, address, own)
            self._attach(remote, remote.create({**shape, **changes}))

    def _attach(self, remote: RemoteModel, description: Any) -> None:
        self._remote = remote
        self._n_in = description["settings"]["nIn"]
        self._n_out = description["settings"]["nOut"]

    def _load(self, file: bytes, settings: dict[str, object], remote: RemoteModel) -> None:
        remote.upload(file)
        self._attach(remote, remote.change(settings))

    def _describe(self) -> Any:
        return self._remote.call("GET")

    def _change(self, changes: dict[str, object]) -> None:
        self._remote.change(changes)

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
    def source(self) -> str:
        """The name under which this object teaches and predicts."""
        return self._remote.stream.source.name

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
    def sources(self) -> list[SourceSummary] | None:
        """The sources that an auto model remembers, the latest to teach first."""
        sources = self._describe().get("sources")
        return None if sources is None else [summary_of(source) for source in sources]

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

    def write_binary(self, filename: Filename) -> None:
        self._write(filename, "/file?format=binary")

    def write_XML(self, filename: Filename) -> None:
        """XML has no `output_limits`, and of an auto model only fields, which cannot learn."""
        self._write(filename, "/file?format=xml")

    def write_predictor(self, filename: Filename) -> None:
        """The read-only file for the C runtime. An auto model's reveals some of its samples."""
        self._write(filename, "/predictor")

    def _write(self, filename: Filename, path: str) -> None:
        write_file(filename, lambda file: self._remote.download(path, file))

    def snapshot(self, name: str | None = None) -> str:
        """Saves the model on the service as it is now. Returns the snapshot's name."""
        return str(self._remote.call("POST", "/snapshots", {"name": name} if name else {})["name"])

    def snapshots(self) -> list[str]:
        """Their names, the oldest first."""
        return [one["name"] for one in self._remote.call("GET", "/snapshots")["snapshots"]]

    def restore(self, name: str) -> None:
        """Rolls the model back to a snapshot. Its name and notes stay, and so do its limits
        unless the snapshot has some."""
        path = f"/snapshots/{quote(name, safe='')}/restore"
        self._attach(self._remote, self._remote.call("POST", path))

    def delete_snapshot(self, name: str) -> None:
        self._remote.call("DELETE", f"/snapshots/{quote(name, safe='')}")

    # Copies, and the model's end

    def _save(self) -> tuple[bytes, dict[str, object]]:
        """The model file, and the settings that it cannot hold."""
        file = io.BytesIO()
        self._remote.download("/file", file)
        return file.getvalue(), settings_beside_file(self._describe()["settings"])

    def __reduce__(self) -> tuple[Callable[..., LWPR], tuple[object, ...]]:
        """A named model on a shared service is pickled as its name, and any other whole.

        The first opens the same model again, as another source unless it has named one. The second
        is another model, which keeps the source so that it predicts the same.
        """
        remote = self._remote
        url, source = remote.address.url, remote.stream.source
        if remote.is_named and remote.is_shared:
            remote.flush()
            return _opened, (remote.id, url, source.name if source.is_given else None)
        return _loaded, (*self._save(), url, None, tuple(source))

    def __copy__(self) -> LWPR:
        """An independent, unnamed copy on the same service. It has the same source."""
        remote = RemoteModel(None, self._remote.address, self._remote.stream.source)
        copy = LWPR.__new__(LWPR)
        copy._attach(remote, self._remote.call("POST", "/duplicate", {"id": remote.id}))
        return copy

    def __deepcopy__(self, memo: dict[int, object]) -> LWPR:
        return self.__copy__()

    def close(self, *, deadline: float | None = CLOSE_SECONDS) -> None:
        """Closes the connection, and deletes the model unless it is named.

        First it flushes. Samples that are still queued after `deadline` seconds are given up.
        """
        self._remote.close(end_of(deadline))

    def delete(self) -> None:
        """Deletes the model and its snapshots from the service, named or not."""
        self._remote.call("DELETE")
        self.close()

    def __enter__(self) -> LWPR:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


# Pickles name these two functions, so they must keep their names and parameters.


def _opened(id: str, url: str | None, source: str | None = None) -> LWPR:
    return LWPR(id=id, url=url, source=source)


def _loaded(
    file: bytes,
    settings: dict[str, object],
    url: str | None,
    api_key: str | None = None,
    source: tuple[str, bool] | None = None,
) -> LWPR:
    model = LWPR.__new__(LWPR)
    own = Source(*source) if source else source_named(None)
    model._load(file, settings, RemoteModel(None, Address(url, api_key), own))
    return model
