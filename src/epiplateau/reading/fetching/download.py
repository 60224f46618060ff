"""Requests to one server: whole answers, with bounded waits."""

import hashlib
import http.client
import logging
import re
import time
import urllib.request
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self
from urllib.parse import SplitResult, unquote, urljoin, urlsplit

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, LocationValueError, MaxRetryError

from epiplateau.base.errors import InputError
from epiplateau.reading import limits
from epiplateau.reading.cells.table import printable
from epiplateau.reading.fetching import envelopes
from epiplateau.reading.fetching.packing import check_size, drain, unpack

_CHECK_ADDRESS = "Check the address, or download the file and name it instead."
_ACCEPTED, _PARTIAL, _BUSY = 202, 206, (429, 503)
# A server that is still preparing its answer, and names no time, gets twice this many seconds, then more.
_BACKOFF_SECONDS = 2.5
_REDIRECTS, _MOST_REDIRECTS = urllib3.HTTPResponse.REDIRECT_STATUSES, 10
_CONTENT_RANGE = re.compile(r"(?P<unit>[a-z]*) ?(?P<first>\d{1,18})-(?P<last>\d{1,18})/(?P<size>\d{1,18}|\*)")


@dataclass(frozen=True)
class Answer:
    """What a server sent. `url` is where it came from, after any redirect."""

    url: str
    status: int
    headers: urllib3.HTTPHeaderDict
    body: bytes

    @property
    def charset(self) -> str | None:
        """The one that the server names."""
        named = re.search(r'charset\s*=\s*"?([^\s";]+)', self.headers.get("Content-Type", "").lower())
        return named and named[1]


class _Retry(urllib3.Retry):
    """Says that it waits, and gives up where the server asks for too long a wait."""

    def increment(self, *arguments: Any, **options: Any) -> Self:
        later = super().increment(*arguments, **options)
        if response := options.get("response"):
            wait = _retry_after(response.headers, later.get_backoff_time())
            if wait is None or wait > limits.RETRY_SECONDS:
                raise MaxRetryError(options["_pool"], "")
            logging.getLogger("epiplateau").info("The server is busy; asking again in %.0f s.", wait)
        return later


class Download:
    """All the requests for one address. They share its limits of size and time, and the first one's host."""

    def __init__(self, url: str) -> None:
        self.url = url
        # Passwords and query strings can be secrets, so the name that reaches reports has neither.
        self.name = printable(re.sub(r"(?<=://)[^/]*@|[?#].*", "", url))
        if not url.lower().startswith(("http://", "https://")):
            raise InputError(
                f"{self.name} is not an http or https address.\nDownload the file and name it instead."
            )
        self.digest = hashlib.sha256()
        self._deadline = time.monotonic() + limits.DOWNLOAD_SECONDS
        self._home: SplitResult | None = None
        self._size = self._requests = 0
        self._pools: dict[str | None, urllib3.PoolManager] = {}

    def get(self, url: str) -> Answer:
        """The whole answer to `url`, unpacked."""
        answer = self._completed(self._ask(url, {}))
        self.digest.update(answer.body)
        body = unpack(answer.body, self.name)
        self._size += len(body)
        check_size(self._size, self.name)
        return replace(answer, body=body)

    def partial(self, why: str, remedy: str = "Download the whole table and name that file.") -> InputError:
        """The refusal to take a part for the whole."""
        return InputError(f"{self.name} gave only a part of its table: {why}.\n{remedy}")

    def at_home(self, url: str) -> str:
        """`url`, if it is on the host that first answered. A server behind a proxy may call itself http."""
        if self._home is None:
            return url
        asked, home = urlsplit(url), self._home
        if (asked.scheme, home.scheme) == ("http", "https"):
            asked = asked._replace(scheme="https")
        if asked.scheme not in ("http", "https") or _host(asked) != _host(home):
            raise self.partial(f"the rest is on another host, {printable(_host(asked)) or 'unnamed'}")
        return asked.geturl()

    def _completed(self, first: Answer) -> Answer:
        """A server may send a range of bytes unasked. Ask for the rest, of the same version."""
        answer, parts, have = first, [], 0
        while answer.status == _PARTIAL or "Content-Range" in answer.headers:
            span = _CONTENT_RANGE.fullmatch(answer.headers.get("Content-Range", "").strip().lower())
            if not span or span["size"] == "*":
                if answer.status != _PARTIAL:
                    break
                raise self.partial("it does not say how much is missing")
            start, stop, size = int(span["first"]), int(span["last"]) + 1, int(span["size"])
            if span["unit"] != "bytes":
                if (start, stop) == (0, size):
                    break
                raise self.partial(f"{stop - start:,} of {size:,} rows")
            check_size(size, self.name)
            follows = start == have and _version(answer) == _version(first)
            if not (follows and 0 < len(answer.body) == stop - start):
                raise self.partial(f"the bytes after the first {have:,} of {size:,} cannot be had")
            parts.append(answer.body)
            if (have := stop) >= size:
                return replace(first, body=b"".join(parts))
            answer = self._ask(first.url, {"Range": f"bytes={have}-"})
        return answer

    def close(self) -> None:
        """End its connections."""
        for pool in self._pools.values():
            pool.clear()

    def _ask(self, url: str, headers: dict[str, str]) -> Answer:
        """One answer. The first request may be sent anywhere; later ones stay with the host that answered."""
        for _ in range(_MOST_REDIRECTS):
            answer = self._request(url, headers)
            if answer.status < 300 and answer.status != _ACCEPTED:
                self._home = self._home or urlsplit(answer.url)
                return answer
            if answer.status not in _REDIRECTS or "Location" not in answer.headers:
                break
            with suppress(ValueError):
                url = urljoin(answer.url, answer.headers["Location"])
        said, wait = envelopes.complaint(answer.body), _retry_after(answer.headers)
        cause = f"{self.name} answered {answer.status} {http.client.responses.get(answer.status, '')}".strip()
        remedy = "Try again later." if answer.status in (_ACCEPTED, *_BUSY) else _CHECK_ADDRESS
        remedy = f"It asks to be tried again in {wait:,.0f} seconds." if wait else remedy
        raise InputError(f"{cause}{f': {said}' if said else ''}.\n{remedy}")

    def _request(self, url: str, headers: dict[str, str]) -> Answer:
        self._requests += 1
        if self._requests > limits.MAX_REQUESTS:
            raise self.partial(
                f"it had not ended after {limits.MAX_REQUESTS:,} requests",
                "Ask for larger pages or fewer rows, or download the whole table and name that file.",
            )
        retry = _Retry(
            limits.RETRIES,
            connect=0,
            read=1,  # a server may close a connection that was kept for the next page
            other=0,
            status_forcelist=[_ACCEPTED],
            backoff_factor=_BACKOFF_SECONDS,
            raise_on_status=False,
        )
        try:
            url = self.at_home(url)
            with self._pool(urlsplit(url)).request(
                "GET",
                url,
                headers={"User-Agent": "epiplateau", **headers},
                retries=retry,
                timeout=limits.SILENCE_SECONDS,
                redirect=False,
                preload_content=False,
            ) as response:
                return Answer(url, response.status, response.headers, self._body(response))
        except InputError:
            raise
        except (HTTPError, OSError, ValueError) as error:
            raise InputError(f"Cannot fetch {self.name}: {_cause(error)}.\n{_CHECK_ADDRESS}") from None

    def _pool(self, url: SplitResult) -> urllib3.PoolManager:
        """Direct, or through the proxy that the system names."""
        proxy = (
            None if urllib.request.proxy_bypass(url.netloc) else urllib.request.getproxies().get(url.scheme)
        )
        if proxy and proxy not in self._pools:
            address = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
            login = urllib3.make_headers(proxy_basic_auth=address.auth and unquote(address.auth))
            self._pools[proxy] = urllib3.ProxyManager(address.url, proxy_headers=login)
        return self._pools.setdefault(proxy, urllib3.PoolManager())

    def _body(self, response: Any) -> bytes:
        if response.status >= 300:
            with suppress(HTTPError):
                return bytes(response.read1(envelopes.LONGEST_ERROR))
            return b""
        check_size(response.length_remaining or 0, self.name)

        def receive(size: int) -> bytes:
            if time.monotonic() > self._deadline:
                raise TimeoutError("timed out")
            return bytes(response.read1(size, decode_content=False))

        return drain(receive, self.name)


def _cause(error: BaseException) -> str:
    """The first cause, in the system's words. The library's own quote the address, with its secrets."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    if isinstance(error, http.client.IncompleteRead):
        return "the download broke off"
    malformed = isinstance(error, LocationValueError | http.client.InvalidURL)
    return "the address is malformed" if malformed else printable(getattr(error, "strerror", None) or error)


def _host(url: SplitResult) -> str:
    port = url.port if url.port != {"http": 80, "https": 443}.get(url.scheme) else None
    return (url.hostname or "") + (f":{port}" if port else "")


def _version(answer: Answer) -> tuple[str | None, ...]:
    size = answer.headers.get("Content-Range", "").rpartition("/")[2]
    return size, answer.headers.get("ETag"), answer.headers.get("Last-Modified")


def _retry_after(headers: urllib3.HTTPHeaderDict, usual: float = 0.0) -> float | None:
    """The seconds that a busy server asks for; None if they cannot be understood."""
    if "Retry-After" not in headers:
        return usual
    try:
        return urllib3.Retry().parse_retry_after(headers["Retry-After"])
    except (InvalidHeader, ValueError, OverflowError):
        return None
