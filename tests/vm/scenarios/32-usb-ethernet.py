"""A USB adapter or tethered phone is plugged in beside Wi-Fi, and pulled out."""

import glob
import time

from lab import (
    access_point,
    connection,
    jack,
    join_wifi,
    located,
    moved,
    note,
    qmp,
    sh,
    until,
)

access_point("ap1", "W")
join_wifi()
located("W")
jack(3, "DOCK", net="10.0.3")
qmp("device_add", driver="usb-net", id="usb", netdev="near3", mac="52:54:00:00:01:03")
nic = until(lambda: [path.split("/")[4] for path in glob.glob("/sys/class/net/*/device/bInterfaceClass")], "adapter")[0]
sh("udevadm settle")
nic = glob.glob("/sys/class/net/*/device/bInterfaceClass")[0].split("/")[4]
note(f"{nic}: " + sh(f"ethtool -i {nic} | head -1"))
connection("usb", f"type ethernet ifname {nic}")
located("DOCK")
time.sleep(2)
qmp("device_del", id="usb")
moved("DOCK", "W", note("pulled out"))
