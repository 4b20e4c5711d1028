"""A tagged VLAN on an e1000, moved to another room."""

import time

from lab import cable, connection, lan, later, located, moved, serve, sh

sh("ip -n jack0 link set wall up && ip -n jack0 link add link wall name tagged type vlan id 7")
later("ip -n jack0 link del tagged")
lan("jack0", "tagged")
serve("jack0", "A")
connection("voice", "type vlan ifname eth0.7 dev eth0 id 7")
located("A")
time.sleep(2)
at = cable("eth0", False)
serve("jack0", "B")
time.sleep(2)
cable("eth0", True)
moved("A", "B", at, grace=1.2)
