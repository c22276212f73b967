"""Small files on the autopilot's card, over MAVLink FTP.

Not pymavlink's client, which needs a connection of its own kind and tells no sender from another.
"""

import random
import struct
import zlib
from contextlib import suppress

from pymavlink import mavftp_op as ftp
from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import Refusal
from groundstation.link.connection import AUTOPILOT, OUR_SYSTEM, Link, LinkLost
from groundstation.progress import Progress, no_progress

HEADER = struct.Struct("<HBBBBBxI")  # sequence, session, opcode, size, its request, burst, offset
CHUNK_BYTES = 239
TRIES = 30
END_OF_FILE, NOT_FOUND = 6, 10
MAX_ENTRIES = 2000


class CardError(Refusal):
    def __init__(self, number: int) -> None:
        super().__init__(
            f"The autopilot's card refuses the file (error {number}). Check that a card is in, "
            "that it has room, and that no ground station is reading files from it."
        )
        self.number = number


def checksum(content: bytes) -> int:
    """ArduPilot's CRC-32 starts from zero, and is not inverted at the end."""
    return zlib.crc32(content, 0xFFFFFFFF) ^ 0xFFFFFFFF


class FileClient:
    def __init__(self, link: Link) -> None:
        # A number that an earlier client ended on would pass for a repeat of its request.
        self._link, self._sequence = link, random.randrange(1 << 16)

    def _ask(self, opcode: int, data: bytes = b"", offset: int = 0) -> bytes:
        """The autopilot answers a repeated request without carrying it out again."""
        link, self._sequence = self._link, (self._sequence + 2) % (1 << 16)
        request = HEADER.pack(self._sequence, 0, opcode, len(data), 0, 0, offset) + data
        payload = request.ljust(HEADER.size + CHUNK_BYTES, b"\0")
        for _ in range(TRIES):
            link.send(
                mavlink.MAVLink_file_transfer_protocol_message(0, link.system, AUTOPILOT, payload)
            )
            for reply in link.replies("FILE_TRANSFER_PROTOCOL", AUTOPILOT, 2 * link.reply_s):
                sequence, _, answer, size, asked, _, _ = HEADER.unpack_from(bytes(reply.payload))
                if (reply.target_system, (sequence - 1) % (1 << 16), asked) != (
                    OUR_SYSTEM,
                    self._sequence,
                    opcode,
                ):
                    continue
                if answer == ftp.OP_Nack:
                    raise CardError(reply.payload[HEADER.size])
                return bytes(reply.payload[HEADER.size :][:size])
        raise LinkLost("The autopilot does not answer about its files. Check the link.")

    def names_in(self, folder: str) -> list[str] | None:
        """Of its files and folders. None if there is no such folder."""
        entries: list[bytes] = []
        try:
            while len(entries) < MAX_ENTRIES:
                more = self._ask(ftp.OP_ListDirectory, folder.encode(), len(entries))
                entries += more.rstrip(b"\0").split(b"\0")
        except CardError as error:
            if error.number != END_OF_FILE:
                return None
        return [entry[1:].partition(b"\t")[0].decode(errors="replace") for entry in entries]

    def checksum_of(self, path: str) -> int | None:
        """None if there is no such file."""
        try:
            return int.from_bytes(self._ask(ftp.OP_CalcFileCRC32, path.encode()), "little")
        except CardError:
            return None

    def remove(self, path: str) -> None:
        if self.checksum_of(path) is None:
            return
        try:
            self._ask(ftp.OP_RemoveFile, path.encode())
        except CardError as error:
            # After a late copy of an earlier request, a repeat is carried out anew.
            if error.number != NOT_FOUND:
                raise

    def _write(self, path: str, content: bytes, progress: Progress) -> None:
        self._ask(ftp.OP_ResetSessions)
        self._ask(ftp.OP_CreateFile, path.encode())
        for offset in range(0, len(content), CHUNK_BYTES):
            progress(offset, len(content))
            self._ask(ftp.OP_WriteFile, content[offset : offset + CHUNK_BYTES], offset)
        self._ask(ftp.OP_TerminateSession)
        if self.checksum_of(path) != checksum(content):
            self.remove(path)
            raise Refusal("The file read back wrong, and was removed. Try another card.")

    def put(self, path: str, content: bytes, progress: Progress = no_progress) -> None:
        """Returns once the card holds it whole. Until then it has another name."""
        with suppress(CardError):  # the folder is there already
            self._ask(ftp.OP_CreateDirectory, path.rpartition("/")[0].encode())
        unfinished = f"{path}.part"
        self._write(unfinished, content, progress)
        self.remove(path)
        try:
            self._ask(ftp.OP_Rename, f"{unfinished}\0{path}".encode())
        except CardError:  # before 4.4 it cannot rename
            self.remove(unfinished)
            self._write(path, content, progress)
