"""Runs a command until told to stop, then ends its processes and removes its folder.

Usage: python _keeper.py FOLDER COMMAND...

A byte on standard input is the signal, and so is the end of that input. The second also comes when
the parent is killed outright, as training jobs often are, which no clean-up in the parent covers.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys


def main(folder: str, command: list[str]) -> None:
    try:
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    except OSError as error:
        print(f"cannot start {command[0]}: {error}", file=sys.stderr, flush=True)
        child = None
    # The parent learns that the command has ended from the end of this pipe.
    os.close(sys.stderr.fileno())
    sys.stdin.buffer.read(1)
    if child is not None:
        if sys.platform == "win32":
            child.kill()
        else:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
        child.wait()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
