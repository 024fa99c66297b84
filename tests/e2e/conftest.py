import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from harness import SDK, need

# The SDK of this checkout is the one to test, whichever is installed.
sys.path.insert(0, str(SDK))


@pytest.fixture(scope="session")
def program():
    path = os.environ.get("TICKHALL_BIN")
    need(path, "TICKHALL_BIN does not name the tickhall program")
    return Path(path).resolve()


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack
