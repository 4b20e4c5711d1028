"""The laptop is a hotspot (NetworkManager's "shared"), and a visitor's device runs a DHCP server with an address."""

import time

from lab import (
    ask,
    brief,
    check,
    connection,
    interface,
    jack,
    later,
    note,
    seen,
    serve,
    sh,
    until,
    wifi_ready,
)

jack(0, None)
connection("wired", "type ethernet ifname eth0")
wifi_ready()
connection("hotspot", "type wifi ifname wlan0 ssid laptop mode ap wifi.band bg wifi.channel 1 ipv4.method shared")
later("ip -n ap1 link set lan down; ip -n ap1 link set lan name radio; ip -n ap1 addr flush radio")
sh("ip -n ap1 link set radio down && ip -n ap1 link set radio name lan && ip -n ap1 link set lan up")
sh("ip -n ap1 addr add 10.42.0.7/24 dev lan && ip netns exec ap1 iw dev lan connect laptop 2412")
until(lambda: "Connected" in sh("ip netns exec ap1 iw dev lan link"), "visitor")
note(f"before the visitor serves: {brief(ask())}, {interface('wlan0')}")
serve("ap1", "VISITOR", net="10.42.0")
ask("refresh")
time.sleep(2)
note(f"after a refresh: {brief(ask())}, {interface('wlan0')}")
check(all(room != "VISITOR" for _, _, room in seen), "a client of the laptop's own hotspot set its location")
