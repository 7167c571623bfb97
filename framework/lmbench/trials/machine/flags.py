"""A name in the kernel, which tells other processes that a core is taken.

Unlike a lock file, such a name spans users and dies with its process. Whoever must share the core
knocks on its flag, which is how the holder comes to know. A Mac pins nothing, and so has no flags.
"""

import contextlib
import ctypes
import errno
import socket
import sys


class Taken(Exception):
    """Another process has flagged the core."""


if sys.platform == "win32":
    _ACCESS_DENIED, _ALREADY_EXISTS = 5, 183
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateEventW.restype = ctypes.c_void_p

    def _event(core: int) -> ctypes.c_void_p:
        name = f"Global\\lmbench-core-{core}"
        return ctypes.c_void_p(_kernel.CreateEventW(None, True, False, name))

    class Flag:
        def __init__(self, core: int):
            self._event = _event(core)
            if ctypes.get_last_error() in (_ACCESS_DENIED, _ALREADY_EXISTS):
                self.close()
                raise Taken

        def was_knocked_on(self) -> bool:
            return _kernel.WaitForSingleObject(self._event, 0) == 0

        def close(self) -> None:
            _kernel.CloseHandle(self._event)

    def knock(core: int) -> None:
        _kernel.SetEvent(event := _event(core))
        _kernel.CloseHandle(event)

else:

    def _address(core: int) -> str:
        return f"\0lmbench-core-{core}"

    class Flag:
        def __init__(self, core: int):
            self._socket = socket.socket(socket.AF_UNIX)
            self._socket.setblocking(False)
            try:
                if sys.platform == "linux":
                    self._socket.bind(_address(core))
                    self._socket.listen()
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    self.close()
                    raise Taken from None

        def was_knocked_on(self) -> bool:
            with contextlib.suppress(OSError):
                self._socket.accept()[0].close()
                return True
            return False

        def close(self) -> None:
            self._socket.close()

    def knock(core: int) -> None:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as visitor:
            visitor.setblocking(False)
            visitor.connect(_address(core))
