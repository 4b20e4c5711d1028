"""Suspend on an e1000 that NetworkManager is not told about (rtcwake)."""

from lab import connection, jack, located, sleep_and_move

jack(0, "A")
connection("wired", "type ethernet ifname eth0")
located("A")
sleep_and_move("mem", "jack0", "A", "B", "eth0")
