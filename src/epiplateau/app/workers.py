"""The processes that do the app's jobs. A job that is cancelled is stopped by ending its process."""

import asyncio
import json
import logging
import multiprocessing
import sys
from collections.abc import AsyncGenerator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from epiplateau.base.workers import start_worker

#: One process works, and another is warm for a report during a comparison, or for a second tab.
PROCESSES = 2
#: A cancelled job may take this long to end by itself, which is less than starting a process takes.
GRACE_SECONDS = 2.0
_END_OF_JOB = b""
_LOST = "The work stopped, perhaps for lack of memory. Keep only the rows and columns that you need."


def _line(event: dict[str, Any]) -> bytes:
    return json.dumps(event, allow_nan=False).encode() + b"\n"


def _serve(pipe: Connection, bulletins: Path) -> None:
    """Answer requests for ever, and warm up while there is none."""
    start_worker()
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a dump would put the uploads on disk
    from epiplateau.app.jobs import Jobs, warm_up

    jobs, warming = Jobs(bulletins), warm_up()
    with suppress(EOFError, ConnectionError):
        while True:
            while not pipe.poll() and next(warming, True) is None:
                pass
            body = pipe.recv_bytes()
            try:
                for event in jobs.run(body):
                    pipe.send_bytes(_line(event))
            except Exception as error:
                logging.getLogger("epiplateau").exception("The app met a fault.")
                fault = f"epiplateau met a fault ({type(error).__name__}). Its terminal has the details."
                pipe.send_bytes(_line({"failure": _LOST if isinstance(error, MemoryError) else fault}))
            pipe.send_bytes(_END_OF_JOB)


class _Worker:
    def __init__(self, bulletins: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, bulletins), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


class Workers:
    """Warm processes, each doing one job at a time."""

    def __init__(self, bulletins: Path, count: int = PROCESSES) -> None:
        self._bulletins = bulletins
        self._all = [_Worker(bulletins) for _ in range(count)]
        self._idle = list(self._all)
        self._free = asyncio.Semaphore(count)
        self._closed = False

    async def events(self, body: bytes) -> AsyncGenerator[bytes]:
        """The lines of JSON that answer a request. Closing them early stops the work."""
        if self._free.locked():
            yield _line({"progress": "Waiting for other work to end"})
        await self._free.acquire()
        lines: asyncio.Queue[bytes] = asyncio.Queue()
        job = asyncio.ensure_future(self._work(body, lines))
        try:
            while (line := await lines.get()) != _END_OF_JOB:
                yield line
        finally:
            asyncio.get_running_loop().call_later(GRACE_SECONDS, job.cancel)

    async def _work(self, body: bytes, lines: asyncio.Queue[bytes]) -> None:
        worker, finished = self._idle.pop(), False  # the last one used may still hold these counts
        try:
            await asyncio.to_thread(worker.pipe.send_bytes, body)
            while (line := await asyncio.to_thread(worker.pipe.recv_bytes)) != _END_OF_JOB:
                lines.put_nowait(line)
            finished = True
        except (EOFError, OSError):
            lines.put_nowait(_line({"failure": _LOST}))
        finally:
            if finished:
                self._idle.append(worker)
            else:
                self._replace(worker)
            self._free.release()
            lines.put_nowait(_END_OF_JOB)

    def _replace(self, worker: _Worker) -> None:
        worker.stop()
        self._all.remove(worker)
        if not self._closed:
            self._all.append(_Worker(self._bulletins))
            self._idle.insert(0, self._all[-1])

    def close(self) -> None:
        """End every process."""
        self._closed = True
        for worker in self._all:
            worker.stop()
