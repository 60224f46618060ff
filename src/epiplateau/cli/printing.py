"""Results as plain text on the terminal."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

#: Longer lines are hard to read, however wide the terminal.
MAX_WIDTH = 100


def say(text: str = "", indent: str = "") -> None:
    """Print each line of `text`, wrapped on a terminal. Control characters in users' text are dropped."""
    for line in text.split("\n"):
        plain = indent + "".join(filter(str.isprintable, line))
        if sys.stdout.isatty():
            width = min(shutil.get_terminal_size().columns, MAX_WIDTH)
            plain = textwrap.fill(plain, width, subsequent_indent=indent and indent + "  ")
        print(plain)


def pipe(chunks: Iterable[bytes]) -> None:
    """Write exact bytes to standard output, for as long as they are read."""
    try:
        for chunk in chunks:
            sys.stdout.buffer.write(chunk)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        discard_output()  # the reader has had enough


def discard_output() -> None:
    """Python flushes standard output again on exit, so give what cannot be written somewhere to go."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def print_notes(notes: Iterable[str]) -> None:
    """Write `notes` to standard error as plain text."""
    for note in notes:
        print(note, file=sys.stderr)
