#!/usr/bin/env python3
"""Regenerates src/tickhall/v1 from the proto files.

Generated code refuses a runtime older than its generator, so this installs the oldest supported
generator in a temporary environment. That one has wheels for Python 3.10 to 3.12.
"""

import os
import subprocess
import tempfile
import venv
from pathlib import Path

GENERATOR = "grpcio-tools==1.62.3"
PACKAGE = Path(__file__).resolve().parents[1]
PROTO = PACKAGE.parents[1] / "proto"


def main() -> None:
    source = PACKAGE / "src"
    files = sorted(str(path.relative_to(PROTO)) for path in PROTO.glob("tickhall/v1/*.proto"))
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = str(Path(folder, "Scripts" if os.name == "nt" else "bin", "python"))
        # This generator imports pkg_resources, which later setuptools dropped.
        install = [python, "-m", "pip", "install", "--quiet", GENERATOR, "setuptools<80"]
        subprocess.run(install, check=True)
        protoc = [python, "-m", "grpc_tools.protoc", "-I."]
        messages = [f"--python_out={source}", f"--pyi_out={source}", *files]
        service = [f"--grpc_python_out={source}", "tickhall/v1/exchange.proto"]
        for arguments in messages, service:
            subprocess.run([*protoc, *arguments], cwd=PROTO, check=True)


if __name__ == "__main__":
    main()
