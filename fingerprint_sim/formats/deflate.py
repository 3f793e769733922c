"""zlib's format and checksum, from ISA-L where it is installed: four times as fast on a print."""

try:
    from isal import isal_zlib as zlib
except ImportError:  # it is not built for every processor
    import zlib  # type: ignore[no-redef]

crc32 = zlib.crc32


def deflated(data: memoryview) -> bytes:
    """Return the bytes as a zlib stream, which is the same on every call."""
    packer = zlib.compressobj(1)
    # In the first long input ISA-L hashes its own address, and one stream in thousands then
    # differs. A single byte beforehand takes it past that code.
    start = packer.compress(data[:1]) + packer.flush(zlib.Z_SYNC_FLUSH)
    return start + packer.compress(data[1:]) + packer.flush()
