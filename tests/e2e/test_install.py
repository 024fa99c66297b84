"""The program works when installed away from the checkout."""

import json
import shutil

import harness
import pytest
from harness import REPOSITORY, simulate


def run(*command, cwd):
    return harness.run(*command, cwd=cwd, timeout=1800).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    run("git", "init", "-q", cwd=folder)
    run("git", "--work-tree", REPOSITORY, "add", "--all", cwd=folder)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run("git", *author, "commit", "-qm", "All", cwd=folder)
    run("git", "checkout", ".", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def build_folder(tmp_path_factory):
    """The compiled dependencies, copied so that installing cannot replace the tested program."""
    folder = tmp_path_factory.mktemp("target")
    ours = shutil.ignore_patterns("*tickhall*", "incremental", "examples")
    for part in ("deps", "build", ".fingerprint"):
        if (REPOSITORY / "target/debug" / part).is_dir():
            shutil.copytree(
                REPOSITORY / "target/debug" / part, folder / "debug" / part, ignore=ours
            )
    yield folder
    shutil.rmtree(folder)


def assert_installs_and_runs(program, source, build_folder, home):
    places = ["--root", home, "--target-dir", build_folder]
    run("cargo", "install", "--debug", "--locked", *places, *source, cwd=home)
    installed = json.loads(run(home / "bin" / "tickhall", "run", "--seed", "1", "--json", cwd=home))
    assert installed == simulate(program, "demo", "--seed", "1")
    assert installed["trades"] > 0


def test_from_the_packaged_crate(program, repository, build_folder, tmp_path):
    run("cargo", "package", "--no-verify", "--locked", "--target-dir", tmp_path, cwd=repository)
    (crate,) = (tmp_path / "package").glob("*.crate")
    run("tar", "xzf", crate, cwd=tmp_path)
    assert_installs_and_runs(program, ["--path", tmp_path / crate.stem], build_folder, tmp_path)


def test_from_a_git_url(program, repository, build_folder, tmp_path):
    assert_installs_and_runs(
        program, ["--git", repository.as_uri(), "tickhall"], build_folder, tmp_path
    )
