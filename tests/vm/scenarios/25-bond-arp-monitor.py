"""The switch behind the active port stops forwarding with its link up, and the ARP monitor fails over."""

from lab import active_port, ask, bond, brief, moved, note, read, sh

bond("miimon=0,arp_interval=500,arp_ip_target=10.0.0.1")
assert read("/sys/class/net/bond0/bonding/active_slave") == "eth0"
sh("ip -n jack0 link set wall down")
moved("A", "B", active_port("eth1"))
note(f"after a refresh: {brief(ask('refresh'))}")
