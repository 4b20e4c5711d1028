"""The same on virtio-net."""

from lab import connection, jack, located, sleep_and_move

jack(2, "A")
connection("wired", "type ethernet ifname eth2")
located("A")
sleep_and_move("mem", "jack2", "A", "B", "eth2")
