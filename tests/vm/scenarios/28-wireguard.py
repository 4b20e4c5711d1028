"""A full tunnel with wg-quick's rules and a kill switch. The far end's server must never be believed."""

import json
import time

from lab import (
    ask,
    brief,
    cable,
    check,
    connection,
    interface,
    jack,
    later,
    located,
    moved,
    note,
    seen,
    serve,
    sh,
)

jack(0, "A")
connection("wired", "type ethernet ifname eth0")
located("A")
for end in "near", "far":
    sh(f"umask 077; wg genkey | tee /tmp/{end}.key | wg pubkey >/tmp/{end}.pub")
later("ip link del wg0; ip -n jack0 link del wg0; ip rule del priority 10; ip rule del priority 11; nft flush ruleset")
sh("""set -e
ip -n jack0 link add wg0 type wireguard
ip netns exec jack0 wg set wg0 listen-port 51820 private-key /tmp/far.key peer $(cat /tmp/near.pub) allowed-ips 0.0.0.0/0
ip -n jack0 addr add 10.9.0.1/24 dev wg0; ip -n jack0 link set wg0 up
ip link add wg0 type wireguard
wg set wg0 fwmark 51820 private-key /tmp/near.key peer $(cat /tmp/far.pub) endpoint 10.0.0.1:51820 allowed-ips 0.0.0.0/0
ip addr add 10.9.0.2/24 dev wg0; ip link set wg0 up
ip route add default dev wg0 table 51820
ip rule add priority 11 not fwmark 51820 table 51820; ip rule add priority 10 table main suppress_prefixlength 0
ip route add default dev wg0 metric 1
nft 'add table inet k; add chain inet k out { type filter hook output priority 0; }
     add rule inet k out oifname "eth0" meta mark != 51820 drop'
busybox ping -c 1 -W 10 10.9.0.1""")
note(f"tunnel up: {brief(ask('refresh'))}; wg0: {interface('wg0')['ignored']}")
check(seen[-1][1:] == ("located", "A"), "the tunnel cost the address")
at = cable("eth0", False)
serve("jack0", "B")
time.sleep(2)
cable("eth0", True)
moved("A", "B", at, grace=1.2)
sent = sh("ip -s -j link show wg0")
note(f"packets sent into the tunnel, with the ping: {json.loads(sent)[0]['stats64']['tx']['packets']}")
