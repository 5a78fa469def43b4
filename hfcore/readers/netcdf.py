"""Opening any NetCDF file safely: classic or HDF5, gzipped or not."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from hfcore.errors import RecordingError, SeaechoError
from hfcore.readers.files import first_bytes, naming, unpacked
from hfcore.readers.model import FormatError, check_complete, check_size
from hfcore.readers.netcdf3_length import promised_bytes

_CLASSIC_MAGICS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_LIBRARY_ERRORS = (
    OSError,
    RuntimeError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
)


def is_netcdf(start: bytes) -> bool:
    """Say whether a file that starts with these bytes is NetCDF."""
    return start.startswith((*_CLASSIC_MAGICS, _HDF5_MAGIC))


def open_netcdf(
    path: str | Path,
    *,
    name: str | None = None,
    error: type[SeaechoError] = RecordingError,
    **options: Any,
) -> xr.Dataset:
    """Open a NetCDF file lazily. Close it, or use it in a ``with`` statement.

    Parameters
    ----------
    path : path
        NetCDF-3 or NetCDF-4, gzipped or not.
    name : str, optional
        What errors call the file.
    error : type
        What to raise for a missing, truncated or damaged file.
    **options
        Passed to `xarray.open_dataset`.
    """
    with naming(name or str(path), error), ExitStack() as stack:
        plain = stack.enter_context(unpacked(Path(path), lambda s: math.inf if is_netcdf(s) else 0))
        dataset = stack.enter_context(opened(plain, will_load_all=False, **options)).copy()
        dataset.set_close(stack.pop_all().close)
        return dataset


@contextmanager
def opened(path: Path, *, will_load_all: bool, **options: Any) -> Iterator[xr.Dataset]:
    """Open an unpacked file, once its length and the sizes it claims have been checked."""
    _check_length(path, will_load_all)
    with library_errors():
        store = xr.backends.NetCDF4DataStore.open(str(path.resolve()))
    try:
        with library_errors():
            check_size(
                sum(
                    math.prod(variable.shape) * max(variable.dtype.itemsize, 1)
                    for name, variable in store.get_variables().items()
                    if will_load_all or variable.dims == (name,)  # xarray loads these at once
                )
            )
            dataset = xr.open_dataset(
                store, engine="store", **{"decode_timedelta": False, **options}
            )
        yield dataset
    finally:
        store.close()


@contextmanager
def library_errors() -> Iterator[None]:
    """Report whatever the NetCDF libraries raise on a bad file as damage."""
    try:
        yield
    except _LIBRARY_ERRORS as cause:
        reason = getattr(cause, "strerror", None) or str(cause).partition("\n")[0][:200]
        raise FormatError(f"damaged NetCDF: {reason}") from cause


def _check_length(path: Path, will_load_all: bool) -> None:
    start, file_bytes = first_bytes(path, 64), path.stat().st_size
    if not is_netcdf(start):
        raise FormatError("not a NetCDF file")
    if start.startswith(_HDF5_MAGIC):
        needed_bytes = _hdf5_end(start)
    else:
        with path.open("rb") as file:
            needed_bytes = promised_bytes(file, file_bytes)
    if will_load_all:
        check_size(needed_bytes)
    check_complete(file_bytes, needed_bytes)


def _hdf5_end(start: bytes) -> int:
    """Return the end-of-file address in an HDF5 superblock."""
    if len(start) < 64:
        return 64
    version = start[8]
    width, addresses_at = (start[13], 24 + 4 * version) if version < 2 else (start[9], 12)
    return int.from_bytes(start[addresses_at + 2 * width : addresses_at + 3 * width], "little")
