"""Calls to the chart engine, vl-convert.

Its JavaScript machine reserves far more address space than it uses, and aborts the whole process where that
is capped, as it is on clusters. So under a cap it runs in a process of its own, which is this file.
"""

import json
import math
import subprocess
import sys
from typing import Any

from epiplateau.base.errors import EngineError
from epiplateau.base.process import spare_memory

#: A chart takes about a second.
LONGEST_SECONDS = 120


def call(function: str, *arguments: Any, **options: Any) -> bytes:
    """What a function of `vl_convert` returns, as bytes."""
    if math.isinf(spare_memory()):
        return _call(function, arguments, options)
    try:
        return subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps([function, arguments, options]).encode(),
            capture_output=True,
            check=True,
            timeout=LONGEST_SECONDS,
        ).stdout
    except (subprocess.SubprocessError, OSError) as error:
        raise EngineError(
            "The chart engine cannot run under this limit on memory.\n"
            "Lift the limit (`ulimit -v unlimited`), or draw the chart on another machine."
        ) from error


def _call(function: str, arguments: Any, options: dict[str, Any]) -> bytes:
    try:
        import vl_convert
    except ImportError as error:
        raise EngineError(
            f"The chart engine cannot be loaded: {error}.\nReinstall vl-convert-python."
        ) from error
    made = getattr(vl_convert, function)(*arguments, **options)
    return made.encode() if isinstance(made, str) else bytes(made)


if __name__ == "__main__" and sys.platform != "win32":
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # an abort is expected, and must leave no dump
    sys.stdout.buffer.write(_call(*json.load(sys.stdin)))
