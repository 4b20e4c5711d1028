"""Suspend with no link event at all, so that only the agent's timer can tell."""

import time

from lab import located, moved, note, serve, sleep_and_move, suspend, veth

veth("jack0", "A")
located("A")
sleep_and_move("mem", "jack0", "A", "B", "lan0")
sleep_and_move("mem", "jack0", "B", "C", "lan0")
# Once more with no client asking: the timer has to work again after it was cancelled.
time.sleep(3)
serve("jack0", "D")
suspend("mem", 4)
moved("C", "D", note("awake, and nobody asks"))
