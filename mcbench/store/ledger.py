"""A running sweep's way to the store: into the journal at once, then on in the background."""

import logging
import queue
import threading
from collections import deque
from dataclasses import dataclass, field
from time import monotonic, sleep

from mcbench.core.errors import InputError
from mcbench.core.records import Result, Trial
from mcbench.store.delivery import deliver
from mcbench.store.journal import Entry, Journal
from mcbench.store.reading import Earlier
from mcbench.store.store import Store

log = logging.getLogger("mcbench")

_RETRY_SECONDS = 2.0
_LAST_RETRIES_SECONDS = 10.0  # After the sweep has ended, it keeps trying for this long.


@dataclass
class _Parcel:
    """A finished configuration. `tried` is set once nobody need wait for it."""

    place: int
    entry: Entry
    tried: threading.Event = field(default_factory=threading.Event)
    has_failed: bool = False


class Ledger:
    def __init__(self, store: Store, sweep: str) -> None:
        self._store = store
        self._journal = Journal.create(store.pending, sweep)
        self._open: dict[int, Entry] = {}
        self._arrivals: queue.SimpleQueue[_Parcel | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._is_store_down = False
        self._has_warned = False
        self._all_delivered = False
        self._thread = threading.Thread(target=self._deliver_all, daemon=True)
        self._thread.start()

    def begin(self, place: int, result: Result, earlier: Earlier | None) -> threading.Event | None:
        """Open a configuration with the trials that it starts with, and return as `add` does."""
        entry = Entry(self._store.experiment, result)
        if earlier:
            entry.earlier = earlier.run_id
            entry.unchanged = earlier.result.trials == result.trials
        with self._lock:
            self._journal.begin(place, entry)
            self._open[place] = entry
        return self._send(place) if result.complete else None

    def unfinished(self, place: int) -> Result | None:
        """Return a configuration with its trials so far, unless it has them all."""
        with self._lock:
            return self._open[place].result if place in self._open else None

    def add(self, place: int, trial: Trial) -> threading.Event | None:
        """If this completes its configuration, return an event that is set once it is tried."""
        with self._lock:
            entry = self._open[place]
            entry.add(trial)  # This comes first, so that the store gets it if the journal cannot.
            self._journal.add(place, trial)
        return self._send(place) if entry.result.complete else None

    def close(self) -> None:
        """Deliver everything, unfinished configurations too, or else leave it in the journal."""
        for place in [place for place, entry in self._open.items() if entry.result.trials]:
            self._send(place)
        self._arrivals.put(None)
        self._thread.join()
        self._journal.close(remove=self._all_delivered)
        if not self._all_delivered:
            log.warning(
                "results are kept in %s. The next mcbench command that opens %s delivers them.",
                self._journal.path,
                self._store,
            )

    def _send(self, place: int) -> threading.Event:
        parcel = _Parcel(place, self._open.pop(place))
        if self._is_store_down:
            parcel.tried.set()
        self._arrivals.put(parcel)
        return parcel.tried

    def _deliver_all(self) -> None:
        waiting: deque[_Parcel] = deque()
        while self._take_arrivals(waiting):
            self._try_each(waiting)
        deadline = monotonic() + _LAST_RETRIES_SECONDS
        self._try_each(waiting)
        while waiting and monotonic() < deadline:
            sleep(_RETRY_SECONDS)
            self._try_each(waiting)
        self._all_delivered = not waiting

    def _take_arrivals(self, waiting: deque[_Parcel]) -> bool:
        """Wait for a parcel, or until it is time to try again. Say whether the sweep goes on."""
        retry_at = monotonic() + _RETRY_SECONDS
        while True:
            try:
                timeout = max(retry_at - monotonic(), 0) if waiting else None
                parcel = self._arrivals.get(timeout=timeout)
            except queue.Empty:
                return True
            if parcel is None:
                return False
            if self._is_store_down or not self._try(parcel):
                waiting.append(parcel)

    def _try_each(self, waiting: deque[_Parcel]) -> None:
        """A parcel that fails goes to the back, so that it holds back no other."""
        for _ in range(len(waiting)):
            parcel = waiting.popleft()
            if not self._try(parcel):
                waiting.append(parcel)
                if self._is_store_down:
                    return

    def _try(self, parcel: _Parcel) -> bool:
        try:
            deliver(self._store, parcel.place, parcel.entry, again=parcel.has_failed)
        except InputError as error:
            parcel.has_failed = True
            parcel.tried.set()
            if not self._has_warned:
                log.warning("%s. The sweep goes on, and its results are kept.", error)
            self._has_warned = True
            self._is_store_down = not self._store.answers()
            return False
        self._is_store_down = False
        with self._lock:
            self._journal.delivered(parcel.place)
        parcel.tried.set()
        return True
