"""Public data sets: fetched once, checked, and kept in the user's cache."""

import hashlib
import logging
import os
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path

from platformdirs import user_cache_path

from mcbench.core.errors import InputError
from mcbench.files.atomic import replacing

log = logging.getLogger("mcbench")

_TIMEOUT_SECONDS = 20
_BLOCK_BYTES = 2**20


class NotDownloaded(InputError):
    """A data set is not here, and could not be fetched."""


class _BadAddress(Exception):
    """An address did not give the file, though another one may."""


@dataclass(frozen=True)
class Download:
    """A publisher's file, with its checksum and the terms that are shown when it is fetched.

    `other_urls` have the same bytes. They are tried in turn if `url` does not give them. A file
    whose name does not tell its data set is kept in a `folder`, which a mirror may have too.
    """

    url: str
    sha256: str
    terms: str
    other_urls: tuple[str, ...] = ()
    folder: str = ""

    def fetch(self) -> Path:
        """Return the cached file, which is downloaded first if it is not there."""
        name = self.url.rpartition("/")[2]
        file = user_cache_path("mcbench") / "data" / self.folder / name
        if not file.is_file():
            mirror = os.environ.get("MCBENCH_DATA_MIRROR")
            urls = [self.url, *self.other_urls]
            if mirror:
                places = [name, f"{self.folder}/{name}"] if self.folder else [name]
                urls = [f"{mirror.rstrip('/')}/{place}" for place in places]
            self._download_from_any(urls, file)
            return file
        with file.open("rb") as content:
            if hashlib.file_digest(content, "sha256").hexdigest() != self.sha256:
                raise InputError(
                    f"{file} has the wrong checksum: delete it, or name it in problem.path"
                )
        return file

    def _download_from_any(self, urls: list[str], file: Path) -> None:
        remedy = f"Get {self.url} and put it at {file}, or give problem.path."
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise NotDownloaded(f"cannot make {file.parent} ({error.strerror}). {remedy}") from None
        failures: list[str] = []
        for url in urls:
            if failures:
                log.warning("%s. Trying %s", failures[-1], url)
            else:
                log.warning("downloading %s. Its terms: %s", url, self.terms)
            try:
                self._download(url, file)
                return
            except _BadAddress as failure:
                failures.append(str(failure))
        raise NotDownloaded(f"{', and '.join(failures)}. {remedy}")

    def _download(self, url: str, file: Path) -> None:
        digest = hashlib.sha256()
        with replacing(file) as stream:
            for block in _blocks(url):
                digest.update(block)
                stream.write(block)
            if digest.hexdigest() != self.sha256:
                raise _BadAddress(f"what came from {url} has the wrong checksum")


def _blocks(url: str) -> Iterator[bytes]:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            yield from iter(lambda: response.read(_BLOCK_BYTES), b"")
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        raise _BadAddress(f"cannot download {url} ({reason})") from None
