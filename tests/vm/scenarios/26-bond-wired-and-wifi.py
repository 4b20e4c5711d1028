"""The laptop bond: wired first, Wi-Fi as backup. A wired answer must not be marked as Wi-Fi."""

import re
import time

from lab import (
    access_point,
    active_port,
    ask,
    cable,
    check,
    connection,
    jack,
    join_wifi,
    located,
    moved,
    note,
    sh,
    until,
)

jack(0, "A")
access_point("ap1", "W")
connection("bond", "type bond ifname bond0 bond.options mode=active-backup,miimon=100,primary=eth0,fail_over_mac=active", up=False)
connection("port", "type ethernet ifname eth0 master bond0")
located("A")
join_wifi(settings="master bond0")
until(lambda: "LOWER_UP" in (link := sh("ip link show wlan0")) and "master bond0" in link, "the standby port", 40)
time.sleep(4)
located("A")
active_port("eth0")
method = re.search(r"method>([^<]*)<", ask("pidf")["document"])[1]
note(f"{ask()['location']['source']}, PIDF method {method}")
check(method != "802.11", "the wired port's answer has the method 802.11")
cable("eth0", False)
moved("A", "W", active_port("wlan0"))
