"""The switch's frames are untagged, and the only address is on a VLAN above the port."""

from lab import advertise, ask, check, connection, lan, later, located, serve, sh, until

sh("ip -n jack0 link set wall up && ip -n jack0 link add link wall name tagged type vlan id 7")
later("ip -n jack0 link del tagged")
lan("jack0", "tagged")
serve("jack0", None)
connection("voice", "type vlan ifname eth0.7 dev eth0 id 7")
advertise("jack0", "A")
located("A")
source = until(lambda: (ask()["location"] or {}).get("source"), "a source")
check((source["method"], source["interface"]) == ("lldp-med", "eth0.7"), f"the source is {source}")
