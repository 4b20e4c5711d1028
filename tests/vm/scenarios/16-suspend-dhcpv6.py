"""The room comes by DHCPv6 alone, beside a DHCPv4 server that has none: a replug, then a suspend."""

import time

from lab import (
    ask,
    cable,
    check,
    connection,
    lan,
    located,
    moved,
    serve,
    sh,
    sleep_and_move,
)

lan("jack0", "wall")
sh("ip -n jack0 addr add 2001:db8::1/64 dev lan nodad")
serve("jack0", "A", v6=True)
connection("wired", "type ethernet ifname eth0")
located("A")
check(ask()["location"]["source"]["method"] == "dhcpv6", "not by DHCPv6")
time.sleep(2)
at = cable("eth0", False)
serve("jack0", "B", v6=True)
time.sleep(2)
cable("eth0", True)
moved("A", "B", at, grace=1.2)
time.sleep(5)
sleep_and_move("mem", "jack0", "B", "C", "eth0", v6=True)
