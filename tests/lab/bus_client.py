"""Calls Refresh over one connection to the system bus.

With a number, so many times, wanting no reply, which the bus does not limit. With `twice`, at each of two SIGUSR1.
"""

import os
import signal
import socket
import struct
import sys


def call(serial, flags, destination, path, member):
    fields = b""
    for code, kind, text in [(1, b"o", path), (2, b"s", destination), (3, b"s", member), (6, b"s", destination)]:
        fields += bytes(-len(fields) % 8) + bytes([code, 1]) + kind + b"\0" + struct.pack("<I", len(text)) + text + b"\0"
    return b"l" + struct.pack("<BBBIII", 1, flags, 1, 0, serial, len(fields)) + fields + bytes(-len(fields) % 8)


def refresh(serial, flags):
    return call(serial, flags, b"org.civicagent.Location1", b"/org/civicagent/Location1", b"Refresh")


bus = socket.socket(socket.AF_UNIX)
bus.connect("/run/dbus/system_bus_socket")
bus.sendall(b"\0AUTH EXTERNAL " + str(os.getuid()).encode().hex().encode() + b"\r\n")
assert bus.recv(100).startswith(b"OK")
bus.sendall(b"BEGIN\r\n" + call(1, 0, b"org.freedesktop.DBus", b"/org/freedesktop/DBus", b"Hello"))
if sys.argv[1] == "twice":
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    heard = b""
    while b"NameAcquired" not in heard:
        heard += bus.recv(65536)
    print("connected", flush=True)
    for turn in 1, 2:
        signal.sigwait([signal.SIGUSR1])
        bus.sendall(refresh(turn + 1, 0))
        print(f"{turn}:", "denied" if b"AccessDenied" in bus.recv(65536) else "admitted", flush=True)
    sys.exit()

count = int(sys.argv[1])
bus.sendall(b"".join(refresh(serial, 1) for serial in range(2, count + 2)))
print("sent", flush=True)

# The agent's own refusal of one more call shows that the others reached it.
heard = b""
while b"may not read" not in heard:
    count += 1
    bus.sendall(refresh(count + 1, 0))
    heard += bus.recv(65536)
