"""The laptop shares its Wi-Fi to an Ethernet port, where a visitor's device runs a DHCP server with an address."""

import time

from lab import (
    access_point,
    ask,
    brief,
    check,
    connection,
    interface,
    join_wifi,
    lan,
    located,
    note,
    seen,
    serve,
    sh,
)

access_point("ap1", "W")
join_wifi()
located("W")
lan("jack0", "wall")
sh("ip -n jack0 addr flush lan; ip -n jack0 addr add 10.42.0.7/24 dev lan")
serve("jack0", "VISITOR", net="10.42.0")
connection("shared", "type ethernet ifname eth0 ipv4.method shared")
time.sleep(2)
note(f"after a refresh: {brief(ask('refresh'))}, {interface('eth0')}")
time.sleep(1)
check(all(room != "VISITOR" for _, _, room in seen), "a client of the shared port set the location")
