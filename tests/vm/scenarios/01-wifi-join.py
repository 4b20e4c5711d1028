"""NetworkManager joins a WPA2 network: the address arrives, marked as Wi-Fi, under the packaged unit."""

import glob
import os
import re

from lab import (
    access_point,
    agent_pid,
    ask,
    check,
    follow_radio,
    join_wifi,
    located,
    note,
    read,
    sh,
)

access_point("ap1", "A")
follow_radio()
join_wifi()
located("A")
source = ask()["location"]["source"]
method = re.search(r"method>([^<]*)<", ask("pidf")["document"])[1]
note(f"{source}, PIDF method {method}")
check(source["wireless"] is True and method == "802.11", "not marked as Wi-Fi")
# Group 0 is no group: the sandbox has let the agent join nl80211's "mlme" only if a generic socket has one.
own = {os.readlink(fd)[8:-1] for fd in glob.glob(f"/proc/{agent_pid()}/fd/*")}
groups = [row[3] for row in map(str.split, read("/proc/net/netlink").splitlines()) if row[1] == "16" and row[-1] in own]
note(f"generic netlink groups: {groups}")
check(any(int(group, 16) for group in groups), "not subscribed to nl80211")
check("cannot follow" not in sh("journalctl -u civic-agent"), "cannot follow Wi-Fi roaming")
