"""Follows the order stream: keeps the books, and tells listeners of each event once."""

from collections.abc import Callable, Iterable

from tickhall._book import Book
from tickhall._errors import Error
from tickhall._records import Event, EventKind, OrderType, Side
from tickhall._ticks import Ticks
from tickhall.v1 import market_pb2


class Feed:
    """One copy of the order stream, shared by all the seats of a process."""

    def __init__(self, info: market_pb2.MarketInfo) -> None:
        self._symbols = [asset.symbol for asset in info.assets]
        self._ticks = [Ticks(asset.tick_size) for asset in info.assets]
        self._books = [Book(ticks) for ticks in self._ticks]
        self.books = dict(zip(self._symbols, self._books, strict=True))
        self.listeners: list[Callable[[Event], None]] = []
        self.seq = 0
        """The last event that the books reflect."""
        # A resumed exchange may take the books back to an earlier snapshot and go on from there.
        self._told_seq = 0
        self._snapshot_parts: list[market_pb2.Snapshot] = []

    def interrupt(self) -> None:
        """Forgets the part of a snapshot that a lost connection left unfinished."""
        self._snapshot_parts.clear()

    def load(self, snapshot: market_pb2.Snapshot) -> None:
        self._snapshot_parts.append(snapshot)
        if snapshot.more:
            return
        for book in self._books:
            book._clear()
        for part in self._snapshot_parts:
            for order in part.orders:
                book = self._books[order.asset]
                book._add(order.order_id, order.side, order.price, order.quantity)
        self._snapshot_parts.clear()
        self.seq = snapshot.seq

    def apply(self, events: Iterable[market_pb2.Event]) -> None:
        for event in events:
            seq = event.seq
            if seq <= self.seq:
                continue
            if seq != self.seq + 1:
                raise Error(f"the order stream jumped from event {self.seq} to event {seq}")
            self._books[event.asset]._apply(event)
            self.seq = seq
            if self.listeners and seq > self._told_seq:
                self._told_seq = seq
                for listener in self.listeners:
                    listener(self._read(event))

    def _read(self, event: market_pb2.Event) -> Event:
        return Event(
            event.seq,
            event.time,
            self._symbols[event.asset],
            EventKind(event.kind),
            event.order_id,
            Side(event.side),
            OrderType(event.type or market_pb2.ORDER_TYPE_LIMIT),
            self._ticks[event.asset].to_currency(event.price) if event.price else None,
            event.quantity,
            event.resting_order_id,
        )
