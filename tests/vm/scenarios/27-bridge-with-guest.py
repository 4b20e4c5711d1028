"""A bridge with an e1000 and a container that runs a DHCP server of its own: only the wall's answer counts."""

import time

from lab import (
    ask,
    brief,
    cable,
    check,
    connection,
    jack,
    lan,
    later,
    located,
    moved,
    note,
    read,
    seen,
    serve,
    sh,
)

jack(0, "A")
connection("bridge", "type bridge ifname br0 stp no", up=False)
connection("port", "type ethernet ifname eth0 master br0")
located("A")
sh("ip link add vguest type veth peer name port netns guest && ip link set vguest master br0 up")
later("ip link del vguest")
lan("guest", "port")
sh("ip -n guest link set lan address 02:bb:00:00:00:01; ip -n guest addr flush lan; ip -n guest addr add 10.0.0.2/24 dev lan")
serve("guest", "GUEST")
for _ in range(3):
    status = ask("refresh")
    time.sleep(1.2)
note(f"{brief(status)}, {len(status['candidates'])} other candidates, the guest saw {read('/tmp/guest.log').count('DHCPINFORM')} requests")
at = cable("eth0", False)
serve("jack0", "B")
time.sleep(3)
cable("eth0", True)
moved("A", "B", at, grace=1.2)
check(all(room != "GUEST" for _, _, room in seen), "the guest's answer was published")
