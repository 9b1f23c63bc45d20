"""Where results go: an MLflow tracking store, and one experiment in it."""

import getpass
import hashlib
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from mcbench.core import collector
from mcbench.core.errors import InputError
from mcbench.core.redaction import redact
from mcbench.store import database, upgrading
from mcbench.store.address import Address, location_of, sqlite_uri
from mcbench.store.environment import import_mlflow, mlflow_settings
from mcbench.store.faults import Refused, Unreachable, classified, patiently
from mcbench.store.relocating import relocate

log = logging.getLogger("mcbench")

T = TypeVar("T")

_LONGEST_EXPERIMENT_NAME = 200


def user() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return str(os.getuid())


@dataclass
class _Connection:
    """What all the experiments of one store share. `copy` is read if the store is read-only."""

    client: Any = None
    is_prepared: bool = False
    is_current: bool = False
    copy: Path | None = None
    experiment_ids: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Store:
    address: Address
    experiment: str
    _connection: _Connection = field(default_factory=_Connection, repr=False, compare=False)

    @classmethod
    def at(cls, uri: str | None, experiment: str) -> "Store":
        """Return the store at this address. Nothing is opened or written yet."""
        is_name = experiment.strip() and experiment.isprintable()
        if not is_name or len(experiment) > _LONGEST_EXPERIMENT_NAME:
            raise InputError("tracking.experiment must be a name of 1 to 200 printable characters")
        return cls(Address.of(uri), experiment)

    @classmethod
    def for_writing(cls, uri: str | None, experiment: str) -> "Store":
        """Create it if need be. One that has worked before may be out of reach for now."""
        store = cls.at(uri, experiment)
        try:
            if store.file:
                database.create(store.file)
            has_worked = store.file or store.pending.is_dir()
            try:
                patiently(store._open_for_writing)
            except Unreachable as error:
                if not has_worked:
                    raise
                log.warning("%s. Results are kept on this machine until it is back.", error)
            store.pending.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot write the store {store} ({error.strerror}: {error.filename}): "
                "choose another tracking.uri"
            ) from None
        return store

    def _open_for_writing(self) -> None:
        with self.reaching(write=True):
            self.experiment_id(create=True)

    def with_experiment(self, name: str) -> "Store":
        return Store(self.address, name, self._connection)

    def __str__(self) -> str:
        return redact(self.address.text)

    @property
    def file(self) -> Path | None:
        """The database, if the store is a SQLite file."""
        return self.address.file

    @property
    def uri(self) -> str:
        """The address to give to MLflow."""
        copy = self._connection.copy
        return sqlite_uri(copy) if copy else self.address.for_mlflow

    @property
    def pending(self) -> Path:
        """The folder of the journals that are not yet delivered to this store."""
        if self.file:
            return database.artifact_folder(self.file) / f".pending-{self.file.name}"
        name = hashlib.sha256(str(self).rstrip("/").encode()).hexdigest()[:16]
        return platformdirs.user_state_path("mcbench") / "pending" / name

    @property
    def client(self) -> Any:
        """MLflow's client. Use it inside `reaching`."""
        if self._connection.client is None:
            with collector.importing(), mlflow_settings():
                import_mlflow()
                from mlflow import MlflowClient

                self._connection.client = MlflowClient(self.uri)
        return self._connection.client

    def prepare(self) -> None:
        """Upgrade a SQLite store if MLflow is newer than it, and mend it if it has moved."""
        file, connection = self.file, self._connection
        if file is None or connection.is_prepared:
            return
        connection.copy = upgrading.bring_up_to_date(file)
        try:
            if connection.copy is None:
                relocate(file)
        except database.ReadOnly:
            pass  # Reading looks for a run's files beside the store first.
        except OSError as error:
            log.warning("the store %s has moved, and cannot be mended: %s", file, error)
        connection.is_prepared = True

    @contextmanager
    def reaching(self, *, write: bool = False) -> Iterator[Any]:
        """Give the client. Whatever MLflow raises in the block becomes an error of faults.py."""
        try:
            with mlflow_settings():
                if write:
                    self.prepare()
                self._check_file(write=write)
                yield self.client
        except InputError:
            raise
        except Exception as error:
            raise classified(error, self) from None

    def _check_file(self, *, write: bool) -> None:
        connection = self._connection
        if self.file is None or (connection.copy and not write):
            return
        revision = database.probe(self.file, write=write)
        # MLflow must never open an outdated store, or it would migrate it in place.
        if not connection.is_current and upgrading.is_outdated(self.file, revision):
            raise InputError(f"the store {self.file} is from an earlier MLflow, and not upgraded")
        connection.is_current = True

    def read(self, request: Callable[[Any], T]) -> T:
        """Return `request(client)`, which is made again if it meets a passing fault."""

        def attempt() -> T:
            with self.reaching() as client:
                return request(client)

        return patiently(attempt)

    def answers(self) -> bool:
        """Whether the store can be written at this moment, as far as one request tells."""
        with suppress(InputError), self.reaching(write=True) as client:
            client.get_experiment_by_name(self.experiment)
            return True
        return False

    def experiment_id(self, *, create: bool = False) -> str | None:
        name, known = self.experiment, self._connection.experiment_ids
        if name in known:
            return known[name]
        if create:
            found = self.client.get_experiment_by_name(name) or self._new_experiment()
        else:
            found = self.read(lambda client: client.get_experiment_by_name(name))
        if found is None:
            return None
        if found.lifecycle_stage == "deleted":
            raise Refused(
                f"the experiment {name} was deleted: restore it with `mlflow experiments "
                "restore`, or choose another tracking.experiment"
            )
        known[name] = found.experiment_id
        return known[name]

    def _new_experiment(self) -> Any:
        location = location_of(database.artifact_folder(self.file)) if self.file else None
        try:
            self.client.create_experiment(self.experiment, location)
        except Exception:
            if self.client.get_experiment_by_name(self.experiment) is None:
                raise  # Otherwise another command has just made it.
        return self.client.get_experiment_by_name(self.experiment)

    def search(self, condition: str, **options: Any) -> Iterator[Any]:
        """Yield every run that meets the condition, page after page."""
        identifier = self.experiment_id()
        token = None

        def next_page(client: Any) -> Any:
            return client.search_runs([identifier], condition, page_token=token, **options)

        while identifier is not None:
            page = self.read(next_page)
            yield from page
            token = page.token
            if not token:
                return
