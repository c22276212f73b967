"""The SD card's files, as ArduPilot serves them over MAVLink FTP."""

import struct
import zlib
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

HEADER = struct.Struct("<HBBBBBxI")  # sequence, session, opcode, size, its request, burst, offset
PAYLOAD_BYTES = 251
TERMINATE, RESET, LIST, CREATE, WRITE, REMOVE, MAKE_FOLDER, RENAME, CRC = (
    1,
    2,
    3,
    6,
    7,
    8,
    9,
    13,
    14,
)
ACK, NAK = 128, 129
FAIL, END_OF_FILE, EXISTS, NOT_FOUND = 1, 6, 8, 10
ENTRIES_AT_ONCE = 3
LARGEST_FILE_BYTES = 1 << 20


class _Refused(Exception):
    pass


class Card:
    def __init__(self, can_rename: bool) -> None:
        self.files: dict[str, bytes] = {}
        self.folders = {"/APM"}
        self._can_rename = can_rename
        self._open: str | None = None
        self._last_request: tuple[int, ...] = ()
        self._last_reply = b""

    def handle(self, message: Any) -> Any:
        """A request that comes again gets the same reply, and is not carried out twice."""
        payload, sender = (
            bytes(message.payload),
            (message.get_srcSystem(), message.get_srcComponent()),
        )
        sequence, session, opcode, size, _, _, offset = HEADER.unpack_from(payload)
        if (*sender, sequence, session) != self._last_request:
            try:
                answer, data = ACK, self._obey(opcode, offset, payload[HEADER.size :][:size])
            except _Refused as refusal:
                answer, data = NAK, bytes(refusal.args)
            header = HEADER.pack(
                (sequence + 1) % 65536, session, answer, len(data), opcode, 0, offset
            )
            self._last_request, self._last_reply = (*sender, sequence, session), header + data
        padded = self._last_reply.ljust(PAYLOAD_BYTES, b"\0")
        return mavlink.MAVLink_file_transfer_protocol_message(0, *sender, padded)

    def _content(self, path: str) -> bytes:
        if path not in self.files:
            raise _Refused(NOT_FOUND)
        return self.files[path]

    def _listing(self, folder: str, offset: int) -> bytes:
        if folder not in self.folders:
            raise _Refused(NOT_FOUND)
        entries = [f"D{p}" for p in sorted(self.folders) if p.rpartition("/")[0] == folder]
        entries += [
            f"F{p}\t{len(c)}" for p, c in self.files.items() if p.rpartition("/")[0] == folder
        ]
        if offset >= len(entries):
            raise _Refused(END_OF_FILE)
        shown = entries[offset : offset + ENTRIES_AT_ONCE]
        return "".join(entry.replace(f"{folder}/", "") + "\0" for entry in shown).encode()

    def _create(self, path: str) -> None:
        if self._open:
            raise _Refused(FAIL)
        if path.rpartition("/")[0] not in self.folders:
            raise _Refused(NOT_FOUND)
        self._open, self.files[path] = path, b""

    def _write(self, offset: int, data: bytes) -> None:
        if self._open is None or offset > LARGEST_FILE_BYTES:
            raise _Refused(FAIL)
        old = self._content(self._open).ljust(offset, b"\0")
        self.files[self._open] = old[:offset] + data + old[offset + len(data) :]

    def _require_absent(self, path: str) -> None:
        """As on a FAT file system."""
        if path in self.files or path in self.folders:
            raise _Refused(EXISTS)

    def _obey(self, opcode: int, offset: int, data: bytes) -> bytes:
        path, _, other = data.decode(errors="replace").partition("\0")
        if opcode == LIST:
            return self._listing(path, offset)
        if opcode == CRC:  # it starts from zero, and is not inverted at the end
            return struct.pack("<I", zlib.crc32(self._content(path), 0xFFFFFFFF) ^ 0xFFFFFFFF)
        if opcode in (TERMINATE, RESET):
            self._open = None
        elif opcode == CREATE:
            self._create(path)
        elif opcode == WRITE:
            self._write(offset, data)
        elif opcode == REMOVE:
            self._content(path)
            del self.files[path]
        elif opcode == MAKE_FOLDER:
            self._require_absent(path)
            self.folders.add(path)
        elif opcode == RENAME and self._can_rename:
            self._require_absent(other)
            self.files[other] = self._content(path)
            del self.files[path]
        else:
            raise _Refused(FAIL)
        return b""
