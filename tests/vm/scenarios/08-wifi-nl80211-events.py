"""The sandboxed agent reads nl80211's connect event. mac80211 drops the carrier in a roam, so nothing else shows it."""

import time

from lab import (
    access_point,
    agent_pid,
    check,
    join_wifi,
    located,
    note,
    read,
    spawn,
    stop,
)

access_point("ap1", "A", "open")
tracer = spawn(f"strace -qq -xx -s 64 -e trace=recvfrom,recvmsg,read -e raw=none -yy -o /tmp/trace -p {agent_pid()}")
time.sleep(2)
join_wifi("open")
located("A")
stop(tracer)
events = [line for line in read("/tmp/trace").splitlines() if "GENERIC" in line and "nl80211" in line]
connects = [line for line in events if '"\\x2e\\x01' in line or "cmd=0x2e" in line]
note(f"{len(events)} nl80211 messages read, {len(connects)} of them NL80211_CMD_CONNECT")
check(connects, "no connect event was read: " + str([line[:300] for line in read("/tmp/trace").splitlines() if "GENERIC" in line][:2]))
