"""A 64-bit DLL with no code, whose one export stands for another library's.

The layout is that of Microsoft's "PE Format". Writing it here spares a cross-compiler.
"""

import struct

PAGE, SECTOR = 0x1000, 0x200


def _exports(library, name, target):
    """The export directory, its three tables of one entry each, and their strings."""
    addresses, names, ordinals, strings = (PAGE + offset for offset in (40, 44, 48, 50))
    name_at = strings + len(library) + 1
    target_at = name_at + len(name) + 1  # an address within the directory means a forwarder
    directory = struct.pack("<12x7I", strings, 1, 1, 1, addresses, names, ordinals)
    tables = struct.pack("<IIH", target_at, name_at, 0)
    return directory + tables + f"{library}\0{name}\0{target}\0".encode()


def forwarder(library, name, target):
    exports = _exports(library, name, target)
    dos = struct.pack("<2s58xI", b"MZ", 64)
    coff = struct.pack("<4sHH12xHH", b"PE", 0x8664, 1, 240, 0x2022)
    image = struct.pack("<H22xQIIH6xH6xII", 0x20B, 6 << 30, PAGE, SECTOR, 6, 6, 2 * PAGE, SECTOR)
    loading = struct.pack("<4xHH36xI", 3, 0x160, 16)
    directories = struct.pack("<II120x", PAGE, len(exports))
    section = struct.pack("<8s4I12xI", b".edata", len(exports), PAGE, SECTOR, SECTOR, 0x40000040)
    headers = dos + coff + image + loading + directories + section
    return headers.ljust(SECTOR, b"\0") + exports.ljust(SECTOR, b"\0")
