"""Only dhclient's hook knows the room. Its lease ends with a suspend, whether or not the agent is running."""

from lab import (
    ask,
    brief,
    check,
    later,
    located,
    note,
    read,
    seen,
    serve,
    sh,
    spawn,
    stop,
    suspend,
    until,
    veth,
    write,
)


def lease(room):
    serve("jack0", room)
    client = spawn("dhclient -d -cf /usr/share/civic-agent/dhclient.conf -lf /dev/null --no-pid lan0")
    located(room)
    check(ask()["location"]["source"]["via"] == "hook", "not through the hook")
    stop(client)


veth("jack0", None)
sh("ip addr flush lan0")
settings = read("/etc/civic-agent/config.toml")
write("/tmp/settings", settings + "\n")
later("cp /tmp/settings /etc/civic-agent/config.toml; systemctl restart civic-agent")
write("/etc/civic-agent/config.toml", "ask_dhcpv4 = false\nask_dhcpv6 = false\n")
sh("systemctl restart civic-agent")

lease("A")
sh("systemctl restart civic-agent")
check(brief(ask()) == ("located", "A"), "a restart lost the lease")
suspend("mem", 4)
first = brief(ask())
note(f"awake; the first status is {first}")
check(first != ("located", "A"), "the lease is located after the suspend")
until(lambda: seen[-1][1] == "none", "withdrawal", 20)

lease("B")
sh("systemctl stop civic-agent")
suspend("mem", 4)
sh("systemctl start civic-agent")
check(brief(ask()) == ("none", None), "the lease from before the suspend came back with the agent")
lease("C")
