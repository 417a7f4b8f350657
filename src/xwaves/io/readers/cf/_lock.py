"""One lock around every call into netCDF and HDF5, which are not thread-safe."""

import threading

from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK


class _Lock:
    """xarray's own lock, made re-entrant so that it can also be held around whole headers.

    xarray's would be another lock once it is sent to a worker; this is the worker's own there.
    """

    def __init__(self) -> None:
        self._own = threading.RLock()
        self._depth = 0

    def acquire(self, blocking: bool = True) -> bool:
        """Take the lock, and tell whether that succeeded."""
        if not self._own.acquire(blocking):
            return False
        try:
            if not self._depth:
                NETCDF4_PYTHON_LOCK.acquire()
        except BaseException:
            self._own.release()
            raise
        self._depth += 1
        return True

    def release(self) -> None:
        """Give it back."""
        self._depth -= 1
        if not self._depth:
            NETCDF4_PYTHON_LOCK.release()
        self._own.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "HDF5"


HDF5 = _Lock()
