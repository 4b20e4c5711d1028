"""A daemon that hangs is restarted by the packaged unit's watchdog."""

import os
import signal
import time

from lab import agent_pid, located, note, serve, sh, until, veth

veth("jack0", "A")
located("A")
pid = agent_pid()
os.kill(pid, signal.SIGSTOP)
note("stopped")
serve("jack0", "B")
until(lambda: time.sleep(1) or agent_pid() not in (0, pid), "restart", 200)
note("restarted")
located("B")
print(sh("journalctl --no-hostname -u civic-agent -n 12 | sed 's/^/  /'"))
