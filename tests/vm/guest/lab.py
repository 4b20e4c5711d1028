"""The laptop is the guest's own network namespace. Each jack and access point is another, with its own dnsmasq.

Every place has the same subnet, gateway address and gateway MAC address unless told otherwise, so that nothing but
the link itself gives a move away.
"""
import glob
import itertools
import json
import os
import re
import socket
import subprocess
import threading
import time

SOCKET = "/run/civic-agent/socket"
BSSID = {"ap1": "02:00:00:00:01:00", "ap2": "02:00:00:00:02:00"}
faults, undo, seen, servers, zero = [], [], [], {}, [0]


def sh(command, check=True, timeout=120):
    done = subprocess.run(command, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          timeout=timeout, check=False)
    if check and done.returncode:
        raise RuntimeError(f"{command}: {done.stdout.strip()}")
    return done.stdout.strip()


def read(path):
    with open(path) as file:
        return file.read().strip()


def write(path, text):
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "w") as file:
        file.write(text)


def note(text, at=None):
    at = at or time.time()
    print(f"  {at - zero[0]:7.3f} {text}\n", end="")
    return at


def check(good, fault):
    if not good:
        faults.append(fault)


def until(condition, what, limit=60):
    end = time.monotonic() + limit
    while not (found := condition()):
        if time.monotonic() > end:
            raise RuntimeError(f"no {what} after {limit} s")
        time.sleep(0.1)
    return found


def stop(process):
    process.terminate()
    process.wait()


def spawn(command, **how):
    with open("/tmp/peers.log", "a") as log:
        process = subprocess.Popen("exec " + command, shell=True, stderr=subprocess.STDOUT, **{"stdout": log, **how})
    undo.append(lambda: stop(process))
    return process


def later(command):
    undo.append(lambda: sh(command, check=False))


def qmp(command, after=0, **arguments):
    print(f"@qmp {after} " + json.dumps({"execute": command, "arguments": arguments}) + "\n", end="")


def cable(nic, plugged):
    qmp("set_link", name=nic, up=plugged)
    if not plugged:
        undo.append(lambda: qmp("set_link", name=nic, up=True))
    # The e1000 driver looks at its link only every 2 s.
    until(lambda: read(f"/sys/class/net/{nic}/carrier") == str(int(plugged)), f"change of {nic}'s carrier")
    return note(f"the kernel has the cable of {nic} {'in' if plugged else 'out'}")


def carrier_changes(nic):
    return int(read(f"/sys/class/net/{nic}/carrier_changes"))


# The building.

def lan(place, port=None, net="10.0.0"):
    """A gateway in `place`, on a bridge that has `port`."""
    join = f"link set {port} master lan up\n" if port else ""
    write("/tmp/batch", f"link add lan address 02:aa:00:00:00:01 type bridge\n{join}addr add {net}.1/24 dev lan\nlink set lan up\n")
    sh(f"ip -n {place} -batch /tmp/batch")
    later(f"ip -n {place} link del lan")


def payload(room):
    elements = [(0, "en"), (1, "NJ"), (3, "Leonia"), (34, "Broad"), (19, "1"), (28, room)]
    return b"\x02US" + b"".join(bytes([kind, len(text)]) + text.encode() for kind, text in elements)


def advertise(place, room):
    """A switch at the wall of `place`, which sends the room by LLDP-MED every second."""
    mac, med = b"\x02\0\0\0\0" + room.encode(), b"\0\x12\xbb"
    fields = [(1, b"\4" + mac), (2, b"\5g1"), (3, b"\0\4"), (127, med + b"\1\0\5\4"),
              (127, med + bytes([3, 2, len(payload(room))]) + payload(room)), (0, b"")]
    frame = b"\1\x80\xc2\0\0\x0e" + mac + b"\x88\xcc"
    frame += b"".join((kind << 9 | len(value)).to_bytes(2, "big") + value for kind, value in fields)
    write(f"/tmp/{place}.py", "import contextlib, socket, time\n"
          "port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)\n"
          "while not time.sleep(1):\n"
          f"    with contextlib.suppress(OSError): port.sendto({frame!r}, ('wall', 0))\n")
    spawn(f"ip netns exec {place} python3 /tmp/{place}.py")


def serve(place, room, net="10.0.0", extra="", v6=False):
    """Starts dnsmasq in `place`, or replaces it. With no room it has no option 99. With `v6`, only DHCPv6 has the room."""
    if place in servers:
        stop(servers[place])
    option = payload(room or "")
    log = f"/tmp/{place}.log"
    write(log, "")
    servers[place] = spawn(
        f"ip netns exec {place} dnsmasq -k -C /dev/null -u root --pid-file= --port=0 -i lan --dhcp-authoritative --no-ping "
        f"--leasefile-ro --dhcp-range={net}.50,{net}.200,12h --log-facility={log} {extra} "
        + ("--dhcp-range=2001:db8::10,2001:db8::20 " if v6 else "")
        + (f"--dhcp-option={'option6:36' if v6 else 99},{option.hex(':')}" if room else ""))
    until(lambda: "IP range" in read(log), "dnsmasq")


def jack(n, room, net="10.0.0"):
    lan(f"jack{n}", "wall", net)
    serve(f"jack{n}", room, net)


def access_point(place, room, security="psk", channel=1, net="10.0.0"):
    lan(place, net=net)
    settings = "" if security == "open" else "wpa=2\nwpa_passphrase=laboratory\nrsn_pairwise=CCMP\nwpa_key_mgmt="
    settings += {"open": "", "psk": "WPA-PSK\n",
                 "ft": f"FT-PSK\nmobility_domain=a1b2\nnas_identifier={place}\nft_psk_generate_local=1\nft_over_ds=0\n"}[security]
    write(f"/tmp/{place}.conf", f"interface=radio\nbridge=lan\nssid=office\nhw_mode=g\nchannel={channel}\n"
          f"ctrl_interface=/run/hostapd-{place}\n{settings}")
    process = spawn(f"ip netns exec {place} hostapd /tmp/{place}.conf")
    until(lambda: "ENABLED" in sh(f"hostapd_cli -p /run/hostapd-{place} status", check=False), "hostapd")
    serve(place, room, net)
    return process


# The laptop.

def connection(name, settings, up=True):
    sh(f"nmcli connection add con-name {name} autoconnect no {settings}")
    later(f"nmcli connection delete {name}")
    if up:
        sh(f"nmcli -w 60 connection up {name}")


def wifi_ready():
    until(lambda: time.sleep(0.5) or "(disconnected)" in sh("nmcli -g GENERAL.STATE device show wlan0"), "wlan0", 90)


def join_wifi(security="psk", settings=""):
    wifi_ready()
    key = "" if security == "open" else "wifi-sec.key-mgmt wpa-psk wifi-sec.psk laboratory"
    connection("office", f"type wifi ifname wlan0 ssid office {key} {settings}")


def associated():
    found = re.search(r"Connected to (\S+)", sh("iw dev wlan0 link"))
    return found and next(place for place, bssid in BSSID.items() if bssid == found[1])


def follow_radio():
    """Prints the kernel's association events, and returns a growing list of (time, text)."""
    process, events = spawn("stdbuf -oL iw event -t", stdout=subprocess.PIPE, text=True), []

    def follow():
        for line in process.stdout:
            found = re.match(r"([\d.]+): wlan0[^:]*: ((?:connected|disconnected|roamed|del station|new station).*)", line)
            if found:
                events.append((note("kernel: " + found[2][:50], float(found[1])), found[2]))
    threading.Thread(target=follow, daemon=True).start()
    return events


def roam(place):
    def found():
        sh("wpa_cli -i wlan0 scan freq=2412,2437", check=False)
        time.sleep(1)
        return BSSID[place] in sh("wpa_cli -i wlan0 scan_results")
    until(found, f"{place} in the scan")
    time.sleep(1.5)
    began = note(f"wpa_cli roam to {place}")
    assert "OK" in sh(f"wpa_cli -i wlan0 roam {BSSID[place]}")
    return began


def slept():
    return time.clock_gettime(time.CLOCK_BOOTTIME) - time.clock_gettime(time.CLOCK_MONOTONIC)


def suspend(mode, seconds):
    """As rtcwake does, but the caller goes on the instant that the machine is back. QEMU's RTC does not end "freeze"."""
    write("/sys/class/rtc/rtc0/wakealarm", "0")
    write("/sys/class/rtc/rtc0/wakealarm", f"+{seconds}")
    write("/sys/power/state", mode)


# The agent.

def brief(status):
    place = status["location"]
    return (status["state"], place and place["address"]["civic"].get("ROOM"))


def ask(request=None):
    with socket.socket(socket.AF_UNIX) as stream:
        stream.settimeout(20)
        stream.connect(SOCKET)
        lines = stream.makefile()
        if request:
            stream.sendall(json.dumps({"id": 1, "request": request}).encode() + b"\n")
        return next(reply for reply in map(json.loads, lines) if not request or "id" in reply)


def interface(name):
    return next((found for found in ask()["interfaces"] if found["name"] == name), None)


def subscribe():
    while True:
        try:
            with socket.socket(socket.AF_UNIX) as stream:
                stream.connect(SOCKET)
                for line in stream.makefile():
                    at, status = time.time(), json.loads(line)
                    if not seen or seen[-1][1:] != brief(status):
                        seen.append((at, *brief(status)))
                        place = status["location"]
                        if zero[0]:
                            note("agent: " + status["state"] + (f" {seen[-1][2]} on {place['source']['interface']} "
                                 f"{[w['code'] for w in place['warnings']] or ''}" if place else ""), at)
        except OSError:
            time.sleep(0.2)


def located(room, limit=40):
    """When the subscriber heard it."""
    until(lambda: seen and seen[-1][1:] == ("located", room), f"located {room}", limit)
    return seen[-1][0]


def moved(old, new, since, grace=1.0, limit=20):
    """After a move at `since`: `old` must be gone within `grace` seconds and stay gone, and `new` must come."""
    try:
        arrived = located(new, limit)
        time.sleep(2)
    except RuntimeError:
        return check(False, f"{limit} s after the move to {new} the agent says {' '.join(map(str, seen[-1][1:]))}")
    ends = [after[0] for before, after in itertools.pairwise(seen) if before[1:] == ("located", old)]
    note(f"=> {old} last located {ends[-1] - since:+.3f} s from the move, {new} located {arrived - since:+.3f} s")
    check(ends[-1] - since <= grace, f"{old} was located {ends[-1] - since:.1f} s after the move")


def connected_since(events, began):
    return until(lambda: [e for e in events if e[0] > began and e[1].startswith("connected")], "roam", 30)[0]


def roam_there_and_back(security, times=1, served=True):
    """Returns the seconds from each association to the new room."""
    delays = []
    access_point("ap1", served and "A", security)
    join_wifi(security)
    located("A")
    access_point("ap2", served and "B", security, channel=6)
    note(re.search(r"key_mgmt=.*", sh("wpa_cli -i wlan0 status"))[0])
    events = follow_radio()
    for place, old, new in [("ap2", "A", "B"), ("ap1", "B", "A")] * times:
        # An emulated hostapd can answer so late that the frame is sent again, which makes 802.11r fail.
        for _ in range(4):
            located(old)
            before, began = carrier_changes("wlan0"), roam(place)
            at, text = connected_since(events, began)
            if BSSID[place] in text:
                break
        else:
            raise RuntimeError(f"the supplicant does not get to {place}")
        moved(old, new, at, grace=0.3)
        delays.append(seen[-1][0] - at)
        note(f"carrier changes: {carrier_changes('wlan0') - before}")
    return delays


def sleep_and_move(mode, place, old, new, nic, seconds=4, v6=False):
    """The servers sleep with the guest, so the answer changes just before, when the agent has no reason to ask."""
    time.sleep(3)
    serve(place, new, v6=v6)
    assert brief(ask()) == ("located", old), "the agent asked before the suspend"
    changes, before = carrier_changes(nic), slept()
    note(f"suspend ({mode})")
    suspend(mode, seconds)
    woke, first = time.time(), brief(ask())
    note(f"awake after {slept() - before:.1f} s; the first status is {first}; "
         f"carrier changes: {carrier_changes(nic) - changes}", woke)
    check(first != ("located", old), f"the first status after {mode} is located {old}")
    moved(old, new, woke)


def veth(place, room):
    """A link whose carrier no suspend disturbs."""
    sh(f"ip link add lan0 type veth peer name port netns {place}")
    later("ip link del lan0")
    lan(place, "port")
    serve(place, room)
    sh("ip link set lan0 up && ip addr add 10.0.0.9/24 dev lan0 && ip route add default via 10.0.0.1")


def bond(options):
    """Active-backup over eth0 (room A, active) and eth1 (room B)."""
    jack(0, "A")
    jack(1, "B")
    connection("bond", f"type bond ifname bond0 bond.options mode=active-backup,{options}", up=False)
    for nic in "eth0", "eth1":
        connection(f"port-{nic}", f"type ethernet ifname {nic} master bond0")
    located("A")
    time.sleep(4)


def active_port(nic):
    until(lambda: read("/sys/class/net/bond0/bonding/active_slave") == nic, f"failover to {nic}")
    return note(f"the bond's active port is {nic}")


def agent_pid():
    return int(sh("systemctl show -P MainPID civic-agent"))


def set_up():
    sh("systemctl is-system-running --wait", check=False)
    sh("modprobe mac80211_hwsim radios=3; modprobe bonding max_bonds=0; modprobe -a bridge veth 8021q; udevadm settle")
    nics = {read(path): path.split("/")[-2] for path in glob.glob("/sys/class/net/*/address")}
    steps = [f"netns add {place}" for place in ["jack0", "jack1", "jack2", "jack3", "ap1", "ap2", "guest"]]
    steps += [f"link set {nics[f'52:54:00:00:02:0{n}']} netns jack{n} name wall" for n in range(4)]
    steps += [f"link set {nics[f'52:54:00:00:01:0{n}']} name near{n}" for n in range(3)]
    steps += [f"link set near{n} name eth{n}" for n in range(3)]
    write("/tmp/batch", "\n".join(steps) + "\n")
    sh("ip -batch /tmp/batch")
    for n in 1, 2:
        sh(f"iw phy phy{n} set netns name ap{n} && ip -n ap{n} link set wlan{n} name radio")
    write("/etc/NetworkManager/conf.d/rig.conf", "[main]\nno-auto-default=*\nauth-polkit=false\n")
    sh("systemd-sysusers && systemctl daemon-reload && systemctl reload dbus && systemctl enable --now civic-agent")
    sh("systemctl start wpa_supplicant NetworkManager")
    print("kernel", os.uname().release, "|", sh("nmcli -v; systemctl --version | head -1").replace("\n", " | "))
    wifi_ready()


def begin():
    faults.clear()
    servers.clear()
    del seen[:-1]
    zero[0] = time.time()


def diagnose():
    print(sh("civic-agent status | grep .; ip -br addr; journalctl --no-hostname -n 20 | cut -c 8-180; tail /tmp/peers.log", check=False))


def end():
    zero[0] = 0
    while undo:
        undo.pop()()
