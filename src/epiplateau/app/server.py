"""The app's server: on loopback, and behind its guards."""

import asyncio
import secrets
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from importlib.resources import files
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from epiplateau.app.request import command
from epiplateau.app.workers import Workers
from epiplateau.base.diseases import DISEASES
from epiplateau.base.errors import InputError

LOOPBACK = "127.0.0.1"
#: All files of one request. They are held in memory several times over while they are parsed.
MAX_UPLOAD_BYTES = 256 * 1024**2
TOO_LARGE = (
    f"The app takes files of up to {MAX_UPLOAD_BYTES // 1024**2} MB in all. "
    "Compress them, keep only the rows and columns that you need, or use the command line."
)
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
#: The report's charts evaluate code, so it stands in a frame with no origin, token or network.
_FRAME_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": _PAGE_POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guards:
    """Refuses, before any body is read, what does not come from the page that this start opened."""

    def __init__(self, inner: ASGIApp, port: int, token: str) -> None:
        self._inner, self._token = inner, token.encode()
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else None
        answer = (
            PlainTextResponse(refusal[1], refusal[0], {"Connection": "close"}) if refusal else self._inner
        )
        await answer(scope, receive, with_headers)

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        headers = request.headers
        if (host := headers.get("host")) not in self._hosts:
            return 403, "The app answers only at the address that it printed."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "The app answers only its own page."
        if request.method == "GET" and request.scope["path"].startswith("/static/"):
            return None
        given = headers.get("authorization", "").removeprefix("Bearer ") or request.query_params.get(
            "token", ""
        )
        if not secrets.compare_digest(given.encode(), self._token):
            return 403, "Open the whole address that `epiplateau app` printed. It changes at each start."
        if "transfer-encoding" in headers:
            return 411, "An upload must state its length."
        return (413, TOO_LARGE) if int(headers.get("content-length", 0)) > MAX_UPLOAD_BYTES else None


class _Job:
    """Streams a job's events, and stops the job as soon as the page stops listening."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            body = await Request(scope, receive).body()
        except ClientDisconnect:
            return
        streaming = asyncio.ensure_future(self._stream(scope["state"]["workers"], body, send))
        gone = asyncio.ensure_future(receive())
        try:
            await asyncio.wait([streaming, gone], return_when=asyncio.FIRST_COMPLETED)
        finally:
            gone.cancel()
            streaming.cancel()
            with suppress(asyncio.CancelledError):
                await streaming

    async def _stream(self, workers: Workers, body: bytes, send: Send) -> None:
        headers = [(b"content-type", b"application/x-ndjson")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        async with aclosing(workers.events(body)) as events:
            async for line in events:
                await send({"type": "http.response.body", "body": line, "more_body": True})
        await send({"type": "http.response.body"})


def application(port: int, token: str, bulletins: Path) -> ASGIApp:
    """The app for one port and token. Its workers start and stop with it."""
    static = {file.name: file.read_bytes() for file in (files("epiplateau.app") / "static").iterdir()}

    async def asset(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name not in static:
            return PlainTextResponse("There is no such page.", 404)
        headers = {"Content-Security-Policy": _FRAME_POLICY} if name == "frame.html" else {}
        return Response(static[name], headers=headers, media_type=_MEDIA_TYPES[name.rpartition(".")[2]])

    async def about(_: Request) -> Response:
        limit = {"limit": MAX_UPLOAD_BYTES, "tooLarge": TOO_LARGE}
        restart = command("app", "--no-browser", "--bulletins", str(bulletins), "--port", str(port))
        return JSONResponse({"diseases": list(DISEASES), "restart": restart, **limit})

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[dict[str, Workers]]:
        workers = Workers(bulletins)
        try:
            yield {"workers": workers}
        finally:
            workers.close()

    routes = [
        Route("/", asset),
        Route("/static/{name}", asset),
        Route("/about", about),
        Route("/job", _Job(), methods=["POST"]),
    ]
    return Guards(Starlette(routes=routes, lifespan=lifespan), port, token)


def run(port: int, bulletins: Path, *, browser: bool) -> None:
    """Serve until interrupted. Port 0 is any free one."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}.\nChoose another with --port, or leave that out."
        ) from error
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    address = f"http://{LOOPBACK}:{port}/?token={token}"
    config = uvicorn.Config(
        application(port, token, bulletins),
        http="h11",
        ws="none",
        log_level="warning",
        access_log=False,  # it would hold the token
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    print(
        f"epiplateau is at {address}\nIt answers only on this machine. Press Ctrl+C to stop it.", flush=True
    )
    if browser:  # on a thread, since a browser in the terminal returns only when it is closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
