"""NetCDF files in the layout that ArviZ reads, each with a JSON document inside and a checksum at its end."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fishfit.stock import Array
from fishfit.storage.documents import Document, damaged, decoding, digest, unchecked, unsealed
from fishfit.version import __version__

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# HDF5 ignores what follows its own end. A checksum there finds damage before the C library meets it.
_TRAILER = re.compile(rb"\nfishfit sha256 ([0-9a-f]{64})\n")
_TRAILER_SIZE = 81

Variables = Mapping[str, tuple[tuple[str, ...], Array]]


def to_netcdf(document: bytes, groups: Mapping[str, Variables], coordinates: Mapping[str, Array]) -> bytes:
    """Each variable is (dimensions, values). A dimension without coordinates is numbered from 0."""
    import h5netcdf
    import h5py

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs["fishfit"] = document.decode()
        for title, variables in groups.items():
            group = file.create_group(title)
            group.attrs.update(inference_library="fishfit", inference_library_version=__version__)
            sizes = {d: size for dims, v in variables.values() for d, size in zip(dims, v.shape, strict=True)}
            group.dimensions = sizes
            for name, size in sizes.items():
                group.create_variable(name, (name,), data=coordinates.get(name, np.arange(size)))
            for name, (dims, values) in variables.items():
                if values.dtype.kind in "UO":
                    group.create_variable(name, dims, dtype=h5py.string_dtype())[:] = values.astype(object)
                else:
                    packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
                    group.create_variable(name, dims, data=values, **packing if values.size > 500 else {})
    content = buffer.getvalue()
    return content + f"\nfishfit sha256 {digest(content)}\n".encode()


def from_netcdf(content: bytes, path: Path, *, strict: bool = False) -> tuple[Document, dict[str, Array]]:
    """The document, and every variable by "group/name"."""
    import h5netcdf

    trailer = _TRAILER.fullmatch(content[-_TRAILER_SIZE:])
    if trailer and trailer[1].decode() != digest(content[:-_TRAILER_SIZE]):
        raise damaged(path, "its contents differ from those that were saved")
    with decoding(path), h5netcdf.File(io.BytesIO(content), "r") as file:
        document = unsealed(str(file.attrs.get("fishfit", "{}")).encode(), path, strict=strict)
        arrays = {
            f"{title}/{name}": variable[...]
            for title, group in file.groups.items()
            for name, variable in group.variables.items()
        }
    if not trailer:
        unchecked(path, strict)
    return document, arrays
