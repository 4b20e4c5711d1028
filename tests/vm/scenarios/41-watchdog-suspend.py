"""A suspend longer than WatchdogSec is no reason for a restart."""

import time

from lab import agent_pid, check, located, sleep_and_move, veth

veth("jack0", "A")
located("A")
pid = agent_pid()
sleep_and_move("mem", "jack0", "A", "B", "lan0", seconds=75)
time.sleep(5)
check(agent_pid() == pid, "the agent was restarted")
