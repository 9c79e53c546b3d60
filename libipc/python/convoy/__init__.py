"""Convoy's message bus for robots: publish and subscribe, queries, presence and timers.

    with convoy.Loop() as loop:
        bus = loop.connect("listener")
        bus.subscribe(convoy.Message("speed", "{double forward, double turn}"), print)
        loop.run()

The standard messages are in convoy.messages, and docs/python.md is the manual.
"""
from . import _native
from ._arrays import Array
from ._bus import Bus, Interest, Presence
from ._declarations import Message, Query
from ._errors import (ArgumentError, CancelledError, Error, FormatError, HostsError, InUseError,
                      LimitError, LostError, ProtocolError, RefusedError, ResourceError,
                      TimedOutError, UnreachableError)
from ._handle import Handle
from ._loop import Loop
from ._publishing import Publisher, Stream, Subscription
from ._queries import Asker, Call, Request

__version__ = _native.VERSION

__all__ = [
    "Loop", "Bus", "Handle", "Message", "Query", "Array", "Publisher", "Subscription", "Stream",
    "Asker", "Call", "Request", "Presence", "Interest",
    "Error", "ArgumentError", "FormatError", "HostsError", "UnreachableError", "InUseError",
    "TimedOutError", "RefusedError", "CancelledError", "LostError", "LimitError", "ResourceError",
    "ProtocolError",
]

# Tracebacks and pickles name a class by its module, and the private ones may change.
for _name in __all__:
    globals()[_name].__module__ = __name__
