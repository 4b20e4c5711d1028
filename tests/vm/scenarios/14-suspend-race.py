"""Clients that ask without pause across a resume: no request made after it may be answered with the old room.

This is a race, so one pass proves little.
"""

import json
import socket
import threading
import time

from lab import SOCKET, ask, brief, check, located, note, serve, slept, suspend, veth

veth("jack0", "R0")
for n in range(6):
    old, new, late, asking = f"R{n}", f"R{n + 1}", [], [True]
    located(old)
    time.sleep(2.5)
    serve("jack0", new)
    before = slept()

    def hammer(request, asking=asking, before=before, late=late):
        with socket.socket(socket.AF_UNIX) as stream:
            stream.connect(SOCKET)
            lines = stream.makefile()
            while asking:
                after = slept() > before + 0.5
                if request:
                    stream.sendall(b'{"id": 1, "request": "status"}\n')
                    status = next(reply for reply in map(json.loads, lines) if "id" in reply)
                else:
                    status = ask()
                if after and status["type"] == "status":
                    late.append(brief(status))
    threads = [threading.Thread(target=hammer, args=[request]) for request in (True, True, False, False)]
    [thread.start() for thread in threads]
    suspend("mem", 3)
    time.sleep(1)
    asking.clear()
    [thread.join() for thread in threads]
    wrong = late.count(("located", old))
    note(f"{len(late)} answers to requests made after the resume, {wrong} of them located {old}; first {late[:1]}")
    check(not wrong, f"resume {n}: {wrong} answers were located {old}")
