"""The `tickhall` program as a child process, and Python values as its flags."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

from tickhall._errors import Error


def toml(value: Any) -> str:
    """A value as `--set` and `--vary` read it."""
    # NumPy's numbers and arrays have this, and print in ways that TOML does not know.
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(toml, value)) + "]"
    raise TypeError(f"a scenario cannot hold {value!r}")


class Program:
    """A running program. Its log goes on to our standard error, and its error is kept."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin and process.stdout and process.stderr
        self.input, self.output, self._process = process.stdin, process.stdout, process
        self._error: list[str] = []
        self._follower = threading.Thread(target=self._follow, args=(process.stderr,), daemon=True)
        self._follower.start()

    def _follow(self, log: IO[str]) -> None:
        for line in log:
            if self._error or line.startswith("error: "):
                self._error.append(line)
            else:
                # A notebook shows `sys.stderr`, but not what a child writes to the same descriptor.
                print(line, end="", file=sys.stderr, flush=True)

    def finish(self) -> tuple[str, str]:
        """Gives the rest of the output, and the error that followed it if there was one.

        The program prints only once it has its results, so without any output this raises.
        """
        with contextlib.suppress(BrokenPipeError):
            self.input.close()
        printed, code = self.output.read(), self._process.wait()
        self._follower.join()
        error = "".join(self._error).removeprefix("error: ").strip()
        if not printed:
            kind = ValueError if code == 2 else Error
            raise kind(error or f"the program ended with status {code}")
        return printed, error


@contextlib.contextmanager
def start(program: str, arguments: Sequence[str]) -> Iterator[Program]:
    """The process ends with the block, even on Ctrl-C. A sweep keeps the rows that it has."""
    pipe = subprocess.PIPE
    process = subprocess.Popen(
        [program, *arguments],
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        encoding="utf-8",
        errors="replace",
    )
    running = Program(process)
    try:
        yield running
    finally:
        process.kill()
        running._follower.join()
        with contextlib.suppress(BrokenPipeError), process:
            pass
