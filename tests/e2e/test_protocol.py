"""Health and reflection as other gRPC stacks see them, and the examples of docs/protocol.md."""

import os
import re
import sys
from functools import partial
from pathlib import Path

import grpc
import pytest
from google.protobuf import descriptor_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2
from harness import REPOSITORY, Background, environment, need, need_programs, run, serve

from tickhall.v1 import trading_pb2

SERVICE = "tickhall.v1.ExchangeService"
PAGE = (REPOSITORY / "docs/protocol.md").read_text()


@pytest.fixture
def exchange(program, tmp_path, cleanup):
    return serve(cleanup, program, "empty", "--out", tmp_path / "run")


@pytest.fixture
def channel(exchange, cleanup):
    return cleanup.enter_context(grpc.insecure_channel(exchange[1]))


def test_health_knows_the_server_and_its_service(channel):
    def check(service):
        request = health_pb2.HealthCheckRequest(service=service)
        return health_pb2_grpc.HealthStub(channel).Check(request, timeout=60).status

    assert check("") == check(SERVICE) == health_pb2.HealthCheckResponse.SERVING
    with pytest.raises(grpc.RpcError) as refusal:
        check("tickhall.v1.Other")
    assert refusal.value.code() == grpc.StatusCode.NOT_FOUND


def test_the_probe_passes_only_while_the_exchange_runs(program, exchange):
    server, address = exchange
    probe = [program, "health", "--connect", f"http://{address}"]
    run(*probe)
    server.process.kill()
    server.process.wait()
    assert run(*probe, check=False).returncode == 1


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_describes_the_whole_contract(channel, version):
    # The two versions have the same messages under different names.
    reflect = channel.stream_stream(
        f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo",
        reflection_pb2.ServerReflectionRequest.SerializeToString,
        reflection_pb2.ServerReflectionResponse.FromString,
    )

    def ask(**question):
        [answer] = reflect(iter([reflection_pb2.ServerReflectionRequest(**question)]), timeout=60)
        return answer

    def file(**question):
        found = ask(**question).file_descriptor_response.file_descriptor_proto
        return descriptor_pb2.FileDescriptorProto.FromString(found[0])

    listed = {service.name for service in ask(list_services="").list_services_response.service}
    assert {SERVICE, "grpc.health.v1.Health"} <= listed
    contract = file(file_containing_symbol=SERVICE)
    declared = re.findall(r"rpc (\w+)\(", (REPOSITORY / "proto" / contract.name).read_text())
    assert [method.name for method in contract.service[0].method] == declared
    imports = list(contract.dependency)
    for name in imports:
        imports += file(file_by_filename=name).dependency
    assert "google/protobuf/struct.proto" in imports


def test_the_page_lists_every_rejection_reason():
    section = PAGE.split("## Rejections")[1].split("\n## ")[0]
    listed = {f"REJECT_REASON_{name}" for name in re.findall(r"^\| `(\w+)`", section, re.M)}
    assert listed == set(trading_pb2.RejectReason.keys()) - {"REJECT_REASON_UNSPECIFIED"}


def shows(shown, output):
    """Whether `output` holds the pieces between the dots of `shown` in order, spacing aside."""
    rest = "".join(output.split())
    for piece in filter(None, "".join(shown.split()).split("...")):
        _, found, rest = rest.partition(piece)
        if not found:
            return False
    return True


def test_the_grpcurl_lines_print_what_the_page_shows(exchange, cleanup):
    need_programs("jq")
    # pip installs it beside the interpreter, which need not be on the PATH.
    env = environment(PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    found = run("sh", "-c", "command -v grpcurl", env=env, check=False)
    need(found.returncode == 0, "grpcurl is not installed")

    server, address = exchange
    session = re.search(r"```console\n(.*?)```", PAGE, re.S)[1]
    steps = session.replace("127.0.0.1:50051", address).replace("\\\n", "").split("\n\n")
    for step in steps:
        command, _, shown = step.removeprefix("$ ").partition("\n")
        if command.startswith("TOKEN="):
            env["TOKEN"] = run("sh", "-c", f"{command}; echo $TOKEN", env=env).stdout.strip()
            continue
        assert shown
        call = Background(cleanup, "sh", "-c", f"exec {command}", env=env)
        call.wait_until(partial(shows, shown), f"print {shown}")
    assert "Files" in server.finish()
