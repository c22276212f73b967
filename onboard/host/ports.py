"""Byte streams named by pymavlink's connection strings: serial, UDP and TCP."""

import hashlib
import re
import select
import socket
import time
from contextlib import suppress
from typing import Any, Protocol

DEFAULT_BAUD = 57_600
MAX_PEERS = 8
_NETWORK = re.compile(r"(udp|udpin|udpout|udpbcast|tcp|tcpin):(.*)")
_WINDOWS_CAUSES = {
    PermissionError: "another program holds it. If that is Mission Planner, disconnect there",
    FileNotFoundError: "there is no such port. Device Manager lists them",
}
_SIGNING_EPOCH_S = 1_420_070_400  # 2015-01-01


class Port(Protocol):
    """Both calls raise OSError once the other end is gone for good."""

    def read(self, timeout_s: float) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def close(self) -> None: ...


class UdpPort:
    """Sends to `address`, or listens there and sends to those that it has heard."""

    def __init__(self, address: tuple[str, int], listen: bool, broadcast: bool = False) -> None:
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, broadcast)
        self._listen = listen
        self._peers: list[Any] = [] if listen else [(socket.gethostbyname(address[0]), address[1])]
        if listen:
            self.socket.bind(address)

    def read(self, timeout_s: float) -> bytes:
        # Windows reports an earlier datagram's refusal on the next read.
        with suppress(ConnectionError):
            if select.select([self.socket], [], [], timeout_s)[0]:
                data, peer = self.socket.recvfrom(65_535)
                if self._listen and peer not in self._peers:
                    self._peers = [*self._peers[1 - MAX_PEERS :], peer]
                return data
        return b""

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            with suppress(ConnectionError):
                self.socket.sendto(data, peer)

    def close(self) -> None:
        self.socket.close()


class TcpPort:
    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(2)

    def read(self, timeout_s: float) -> bytes:
        if not select.select([self.socket], [], [], timeout_s)[0]:
            return b""
        if not (data := self.socket.recv(65_535)):
            raise ConnectionError("the other end closed the connection")
        return data

    def write(self, data: bytes) -> None:
        self.socket.sendall(data)

    def close(self) -> None:
        self.socket.close()


class TcpServerPort:
    """Clients come and go; each is sent everything."""

    def __init__(self, address: tuple[str, int]) -> None:
        self.socket = socket.create_server(address)
        self._clients: dict[socket.socket, TcpPort] = {}

    def read(self, timeout_s: float) -> bytes:
        data = b""
        for ready in select.select([self.socket, *self._clients], [], [], timeout_s)[0]:
            if ready is self.socket:
                client = TcpPort(self.socket.accept()[0])
                self._clients[client.socket] = client
                continue
            try:
                data += self._clients[ready].read(0)
            except OSError:
                self._clients.pop(ready).close()
        return data

    def write(self, data: bytes) -> None:
        for key, client in list(self._clients.items()):
            try:
                client.write(data)
            except OSError:
                self._clients.pop(key).close()

    def close(self) -> None:
        for connection in (*self._clients, self.socket):
            connection.close()


class SerialPort:
    def __init__(self, device: str, baud: int) -> None:
        import serial

        try:
            self._serial = serial.Serial(device, baud, timeout=0.002, write_timeout=2)
        except serial.SerialException as error:
            # On Windows, pyserial tells the cause only by quoting an exception.
            for kind, cause in _WINDOWS_CAUSES.items():
                if f"{kind.__name__}(" in str(error):
                    raise kind(cause) from error
            raise

    def read(self, timeout_s: float) -> bytes:
        # Changing the port's own time-out would reconfigure the device on every call.
        deadline = time.monotonic() + timeout_s
        while not (data := self._serial.read(self._serial.in_waiting or 1)):
            if time.monotonic() >= deadline:
                break
        return data

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def close(self) -> None:
        self._serial.close()


def open_port(url: str, baud: int = DEFAULT_BAUD) -> Port:
    """Raises ValueError for a string that is no connection, OSError for one that fails."""
    if not (network := _NETWORK.fullmatch(url)):
        device, _, rate = url.partition(",")
        return SerialPort(device, int(rate or baud))
    scheme, (host, _, number) = network[1], network[2].rpartition(":")
    if not (host and number.isdecimal() and int(number) < 65_536):
        raise ValueError(f"write it as {scheme}:HOST:PORT")
    address = (host, int(number))
    if scheme == "tcp":
        return TcpPort(socket.create_connection(address, timeout=5))
    if scheme == "tcpin":
        return TcpServerPort(address)
    return UdpPort(address, listen=scheme in ("udp", "udpin"), broadcast=scheme == "udpbcast")


def signing_key(text: str) -> bytes:
    """64 hex digits are the key itself; anything else is a passphrase, as in Mission Planner."""
    text = text.strip()
    is_key = re.fullmatch(r"[0-9a-fA-F]{64}", text)
    return bytes.fromhex(text) if is_key else hashlib.sha256(text.encode()).digest()


def signing_time() -> int:
    return int((time.time() - _SIGNING_EPOCH_S) * 1e5)
