"""One exception for each status of <ipc/error.h>."""


class Error(Exception):
    """The base of all that Convoy raises."""


class ArgumentError(Error, ValueError):
    """The call itself is wrong: a bad name, a closed handle, or the wrong thread."""


class FormatError(Error, ValueError):
    """A bad format, a clash of formats, or a value that does not fit its format."""


class HostsError(Error):
    """A bad address or hosts.info, or an unknown context."""


class UnreachableError(Error, ConnectionError):
    """No central answers at the address, or it has gone."""


class InUseError(Error):
    """Another module holds the name."""


class TimedOutError(Error, TimeoutError):
    """No reply came in time, or a lossless subscriber made no room."""


class RefusedError(Error):
    """The responder refused the query. A responder's handler raises this to do so."""


class CancelledError(Error):
    """The call was cancelled, or its asker was closed."""


class LostError(Error):
    """The responder went away before it answered."""


class LimitError(Error):
    """A stated limit was passed."""


class ResourceError(Error, OSError):
    """Out of memory or descriptors, or a system call failed."""


class ProtocolError(Error):
    """The other side does not speak our protocol."""


_BY_STATUS: dict[int, type[Error]] = {
    1: ArgumentError, 2: FormatError, 3: HostsError, 4: UnreachableError, 5: InUseError,
    6: TimedOutError, 7: RefusedError, 8: CancelledError, 9: LostError, 10: LimitError,
    11: ResourceError, 12: ProtocolError,
}


def for_status(status: int, cause: bytes) -> Error:
    """Called by the extension. A newer libipc may know more statuses."""
    return _BY_STATUS.get(status, Error)(cause.decode(errors="replace"))
