"""s2idle, ended by a key press. QEMU has no cpuidle driver, so the kernel keeps its clocks running meanwhile."""

import time

from lab import (
    ask,
    brief,
    located,
    moved,
    note,
    qmp,
    read,
    serve,
    sh,
    sleep_and_move,
    suspend,
    veth,
    write,
)

veth("jack0", "A")
located("A")
write("/sys/devices/platform/i8042/serio0/power/wakeup", "enabled")
note("cpuidle driver: " + read("/sys/devices/system/cpu/cpuidle/current_driver"))
for delay in 15, 25:
    qmp("send-key", after=delay, keys=[{"type": "qcode", "data": "shift"}])
sleep_and_move("freeze", "jack0", "A", "B", "lan0", seconds=300)
note(sh("dmesg | grep 'PM: suspend e' | tail -n 2").replace("\n", " "))
note(f"after a refresh: {brief(ask('refresh'))}")
# Once more with no client asking.
time.sleep(12)
serve("jack0", "C")
qmp("send-key", after=10, keys=[{"type": "qcode", "data": "shift"}])
suspend("freeze", 300)
moved("B", "C", note("awake, and nobody asks"))
