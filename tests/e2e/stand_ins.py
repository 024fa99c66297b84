"""Stand-ins for the official base images, made of what is installed, so that nothing is pulled.

Each holds the files of Debian's essential packages and apt, much as debian:bookworm-slim does.
"""

import io
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from harness import REPOSITORY, run

DOCUMENTATION = re.compile(r"/usr/share/(doc|info|lintian|locale|man)/")
PATH = "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
LABEL = "tickhall.stand-in"
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"


def debian_files(*wanted):
    """The files of the essential packages, apt and `wanted`, and of all that those depend on."""
    fields = "${db:Status-Status};${Package};${Essential};${Pre-Depends},${Depends}\n"
    queue, needs = ["apt", *wanted], {}
    for line in run("dpkg-query", "--show", "--showformat", fields).stdout.splitlines():
        status, name, essential, dependencies = line.split(";")
        if status == "installed":
            needs[name] = re.findall(r"(?:^|[,|] ?)([a-z0-9][a-z0-9+.-]+)", dependencies)
            queue += [name] * (essential == "yes")
    packages = set()
    while queue:
        name = queue.pop()
        if name in needs and name not in packages:
            packages.add(name)
            queue += needs[name]
    lines = run("dpkg-query", "--listfiles", *packages).stdout.splitlines()
    return [line for line in lines if line.startswith("/") and not DOCUMENTATION.match(line)]


class Image:
    """A one-layer image, streamed into the engine."""

    def __init__(self, name, **variables):
        changes = [f"--change=ENV {key}={value}" for key, value in variables.items()]
        changes.append(f"--change=LABEL {LABEL}={name}")
        self.engine = subprocess.Popen(
            ["docker", "import", *changes, "-", name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
        )
        self.archive = tarfile.open(  # noqa: SIM115
            fileobj=self.engine.stdin, mode="w|", bufsize=1 << 18, copybufsize=1 << 18
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.archive.close()
        self.engine.stdin.close()
        assert self.engine.wait() == 0

    def add_debian(self, *packages, without=()):
        # Packages name /bin and /lib, which are links into /usr.
        paths = {Path(name).parent.resolve() / Path(name).name for name in debian_files(*packages)}
        for path in sorted(paths):
            is_mounted = path.parts[1:2] in [("dev",), ("proc",), ("sys",), ()]
            if os.path.lexists(path) and not is_mounted and path.name not in without:
                self.archive.add(path, recursive=False)
        self.add_text("/etc/passwd", "root:x:0:0:root:/root:/bin/sh\n")
        self.add_text("/etc/group", "root:x:0:\n")

    def add(self, path, name=None):
        self.archive.add(path, name and str(name))

    def add_text(self, name, text):
        entry = tarfile.TarInfo(name.lstrip("/"))
        entry.size = len(text)
        self.archive.addfile(entry, io.BytesIO(text.encode()))

    def add_link(self, name, target):
        entry = tarfile.TarInfo(name.lstrip("/"))
        entry.type, entry.linkname = tarfile.SYMTYPE, target
        self.archive.addfile(entry)


def make_runtime(name):
    with Image(name, PATH=PATH) as image:
        image.add_debian()


def compiled_dependencies():
    """The source folders of the crates that the program needs, and their files in target/debug."""
    # After `cargo test`, these targets are all up to date.
    command = ["cargo", "build", "--locked", "--bins", "--examples", "--message-format=json"]
    build = run(*command, cwd=REPOSITORY, timeout=1800)
    sources, files = set(), set()
    for message in map(json.loads, build.stdout.splitlines()):
        if not message.get("package_id", "").startswith("registry+"):
            continue
        if "manifest_path" in message:
            sources.add(Path(message["manifest_path"]).parent)
        for path in map(Path, message.get("filenames") or [message["out_dir"]]):
            # Libraries lie in deps/, and build scripts and their output in build/UNIT/.
            in_deps = path.parent.name == "deps"
            debug = path.parents[1 if in_deps else 2]
            unit = path.stem if in_deps else path.parent.name
            files.add((debug, path if in_deps else path.parent))
            files |= {(debug, mark) for mark in debug.glob(f".fingerprint/*-{unit[-16:]}")}
    return sources, files


def make_rust(name):
    """This machine's toolchain and crates, with the dependencies compiled as they are here.

    That saves the image's build some minutes. Cargo compiles again whatever does not fit.
    """
    sources, compiled = compiled_dependencies()
    sysroot = Path(run("rustc", "--print", "sysroot", cwd=REPOSITORY).stdout.strip()).resolve()
    host = run("rustc", "--print", "host-tuple", cwd=REPOSITORY).stdout.strip()
    registry = next(iter(sources)).parents[2]
    settings = {
        "PATH": f"/opt/rust/bin:{PATH}",
        "CARGO_HOME": registry.parent,
        "CARGO_NET_OFFLINE": "true",
        "CARGO_TARGET_DIR": "/opt/target",
        "CARGO_INCREMENTAL": "0",
        "CARGO_PROFILE_DEV_DEBUG": "false",
    }
    with Image(name, **settings) as image:
        image.add_debian("gcc", "libc6-dev", without=["lto1", "x86_64-linux-gnu-lto-dump-12"])
        image.add_link("/usr/bin/cc", "gcc")
        image.add(CERTIFICATES)
        for pattern in ["bin/cargo", "bin/rustc", "lib/lib*", f"lib/rustlib/{host}"]:
            for path in sysroot.glob(pattern):
                image.add(path, "/opt/rust" / path.relative_to(sysroot))
        # A crate's path is part of its fingerprint, so the registry keeps its place.
        for path in [registry / "index", registry / "cache", *sources]:
            image.add(path)
        for debug, path in compiled:
            image.add(path, "/opt/target/debug" / path.relative_to(debug))


def make_python(name):
    """Debian's Python, with pip and the wheels that installing the SDK asks for."""
    python = "/usr/bin/python3"
    site = run(python, "-c", "import site; print(site.getsitepackages()[0])").stdout.strip()
    settings = {"PATH": PATH, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "/opt/wheels"}
    with tempfile.TemporaryDirectory() as folder, Image(name, **settings) as image:
        pip = [sys.executable, "-m", "pip", "--python", python]
        run(*pip, "download", "--dest", f"{folder}/wheels", "hatchling", "grpcio", "protobuf")
        run(*pip, "install", "--no-compile", "--target", f"{folder}/site", "pip")
        image.add_debian("python3", without=["EXTERNALLY-MANAGED"])
        image.add_link("/usr/local/bin/python", python)
        image.add(f"{folder}/wheels", "/opt/wheels")
        image.add(f"{folder}/site", site)


def remove(base_images):
    """Removes these images, and every image and nameless stage that was built on them."""
    for base in base_images:
        found = run("docker", "images", "--quiet", f"--filter=label={LABEL}={base}").stdout.split()
        # They are listed newest first, which puts children before their parents.
        for image in dict.fromkeys(found):
            run("docker", "rmi", "--force", image, check=False)
