"""Order-to-screen time in a class of 300, each player sending an order a second.

    python benches/classroom.py target/release/tickhall

The players are WebSocket clients that speak as the student's page does. Each order is timed from
its sending until its sender has the frame that shows it, which is the frame that shows everyone
the book. One more player is the real page in Chromium, timed from its tap until the browser has
drawn the order. It needs the packages in tests/requirements.txt.
"""

import argparse
import asyncio
import json
import random
import re
import secrets
import shutil
import statistics
import sys
import tempfile
import time
from contextlib import AsyncExitStack
from typing import Any

from playwright.async_api import Page, async_playwright
from websockets.asyncio.client import ClientConnection, connect

TARGET_MS = 100.0
WARM_UP_SECONDS = 2.0
SEAT = re.compile(rb'"position":(-?\d+),"cash":-?\d+,"last_order":(\d+),')
# The page draws in an animation frame, and a timer that is set there runs after the paint.
TAP = """async ([seconds, warmUp]) => {
    const times = [], start = performance.now();
    const [price, orders] = ["price", "orders"].map((id) => document.getElementById(id));
    for (let cents = 100; performance.now() - start < 1000 * seconds; cents += 10) {
        price.value = (1 + cents % 1000 / 100).toFixed(2);
        const tapped = performance.now();
        await new Promise((resolve) => {
            const drawn = () => orders.textContent.includes(price.value) && setTimeout(resolve);
            new MutationObserver((_, observer) => drawn() && observer.disconnect())
                .observe(orders, {childList: true});
            document.getElementById("buy").click();
        });
        if (tapped - start > 1000 * warmUp) times.push(performance.now() - tapped);
        await new Promise((resolve) => setTimeout(resolve, 900 + 100 * Math.random()));
    }
    return times;
}"""


class Client(ClientConnection):
    """Parses frames until trading starts, and from then on only scans the bytes for its seat.

    Parsing ten thousand frames a second would make this script the slowest thing that it times.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.parts: dict[str, Any] = {}
        self.sent: dict[int, float] = {}
        self.times_ms: list[float] = []
        self.scanning, self.tail, self.bytes_read, self.position = False, b"", 0, 0

    async def read(self) -> None:
        async for message in self:
            self.parts.update(json.loads(message))

    def data_received(self, data: bytes) -> None:
        if not self.scanning:
            return super().data_received(data)
        self.bytes_read += len(data)
        data = self.tail + data
        self.tail = data[-100:]
        for position, shown in SEAT.findall(data):
            self.position = int(position)
            for number in [number for number in self.sent if number <= int(shown)]:
                self.times_ms.append(1000 * (time.perf_counter() - self.sent.pop(number)))

    async def ask(self, **body: object) -> None:
        current = (self.parts["room"]["round"] or {}).get("id", "")
        await self.send(json.dumps({"id": 1, "round": current, "body": body}))

    async def reach(self, stage: str) -> None:
        async with asyncio.timeout(60):
            while self.parts.get("room", {}).get("stage") != stage:
                await asyncio.sleep(0.05)

    async def trade(self, seconds: float, chance: random.Random) -> None:
        self.scanning = True
        start = time.perf_counter() + chance.random()
        for number in range(1, int(seconds) + 1):
            await asyncio.sleep(start + number - 1 - time.perf_counter())
            # Leaning against its position keeps a player clear of the limit and its refusals.
            side = "buy" if self.position + chance.uniform(-2, 2) < 0 else "sell"
            price = 500 + (1 if side == "sell" else -1) * chance.randint(-5, 15)
            if number > WARM_UP_SECONDS:
                self.sent[number] = time.perf_counter()
            await self.ask(type=side, price=price, number=number)


def describe(what: str, times_ms: list[float]) -> float:
    cuts = statistics.quantiles(times_ms, n=100, method="inclusive")
    figures = f"p50 {cuts[49]:.0f} ms, p99 {cuts[98]:.0f} ms, most {max(times_ms):.0f} ms"
    print(f"{what}: {figures} ({len(times_ms)} orders)")
    return cuts[98]


async def open_page(stack: AsyncExitStack, url: str, code: str) -> Page:
    playwright = await stack.enter_async_context(async_playwright())
    browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
    stack.push_async_callback(browser.close)
    page = await browser.new_page(viewport={"width": 360, "height": 640})
    await page.goto(url)
    await page.fill("#code", code)
    await page.fill("#name", "Browser")
    await page.press("#name", "Enter")
    await page.wait_for_selector("#waiting")
    return page


async def measure(stack: AsyncExitStack, program: str, count: int, seconds: float) -> bool:
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    ports = ["--web", "127.0.0.1:0", "--listen", "127.0.0.1:0"]
    server = await asyncio.create_subprocess_exec(
        program, "class", *ports, "--seed", "1", "--out", folder, stdout=asyncio.subprocess.PIPE
    )
    stack.push_async_callback(server.wait)
    stack.callback(server.kill)
    assert server.stdout
    greeting = (await server.stdout.readuntil(b"Ctrl-C")).decode()
    [(address, token, code)] = re.findall(r"(?s)//(\S+)/teacher#(\S+).*?the code (\S+)", greeting)

    async def enter(**hello: object) -> Client:
        url = f"ws://{address}/socket"
        client = await connect(url, proxy=None, ping_interval=None, create_connection=Client)
        assert isinstance(client, Client)
        await client.send(json.dumps(hello))
        stack.callback(asyncio.create_task(client.read()).cancel)
        await client.reach("lobby")
        return client

    teacher = await enter(role="teacher", token=token)
    joins = [{"code": code, "name": f"Player {number}"} for number in range(count)]
    players = await asyncio.gather(
        *(enter(role="student", token=secrets.token_hex(16), join=join) for join in joins)
    )
    page = await open_page(stack, f"http://{address}", code)
    settings = {"kind": "hidden_value", "seconds": int(seconds) + 60, "bots": 12}
    await teacher.ask(type="configure", settings=teacher.parts["room"]["settings"] | settings)
    await teacher.ask(type="deal", practice=False)
    await teacher.ask(type="start")
    await asyncio.gather(*(player.reach("open") for player in players))
    await page.wait_for_selector("#buy:not(.idle)")

    tapping = asyncio.create_task(page.evaluate(TAP, [seconds, WARM_UP_SECONDS]))
    cpu_before = time.process_time()
    await asyncio.gather(*(p.trade(seconds, random.Random(n)) for n, p in enumerate(players)))
    load = (time.process_time() - cpu_before) / seconds
    drawn_ms = await asyncio.wait_for(tapping, 30)
    await asyncio.sleep(1)
    lost = sum(len(player.sent) for player in players)
    kilobytes = statistics.mean(player.bytes_read for player in players) / seconds / 1000
    print(f"{count} players for {seconds:g} s, {kilobytes:.1f} kB/s each, {lost} orders not shown")
    print(f"the simulated players used {load:.0%} of a core")
    framed_ms = [time_ms for player in players for time_ms in player.times_ms]
    slowest = max(describe("order to frame", framed_ms), describe("tap to paint", drawn_ms))
    return lost == 0 and slowest < TARGET_MS


async def main() -> int:
    parser = argparse.ArgumentParser(description="Order-to-screen time in a large class.")
    parser.add_argument("program")
    parser.add_argument("--players", type=int, default=300)
    parser.add_argument("--seconds", type=int, default=120)
    arguments = parser.parse_args()
    async with AsyncExitStack() as stack:
        met = await measure(stack, arguments.program, arguments.players, arguments.seconds)
    print(f"p99 under {TARGET_MS:g} ms: {'yes' if met else 'NO'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
