# shellcheck shell=bash
# Sourced by the scripts that build the lab's Debian roots in the folder $1. Nothing is installed or
# started on the host.

lab=$1
stamp=$lab/$(basename "$0").built
wanted=$(cat "$0" "${BASH_SOURCE[0]}" | sha256sum)

# Ends the script if these roots are current, and otherwise clears the way for them.
begin() {
    if [[ -f $stamp && $(<"$stamp") == "$wanted" ]]; then
        exit 0
    fi
    log=${stamp%.built}.log
    echo "Building the lab's Debian roots $* in $lab (once, a few minutes; log: $log)"
    rm -rf --one-file-system "$stamp" "${@/#/$lab/}"
    mkdir -p "$lab"
    exec 3>&2 >"$log" 2>&1
    set -o errtrace
    trap 'tail -n 20 "$log" >&3' ERR

    if ! command -v debootstrap; then
        if ! (cd "$lab" && apt-get download debootstrap); then
            echo "debootstrap is missing and apt could not fetch it: install it and run again" >&3
            exit 1
        fi
        dpkg-deb --extract "$lab"/debootstrap_*.deb "$lab/debootstrap"
        export DEBOOTSTRAP_DIR=$lab/debootstrap/usr/share/debootstrap
        PATH=$lab/debootstrap/usr/sbin:$PATH
    fi
}

finish() {
    echo "$wanted" >"$stamp"
}

# Runs a command in a root. Its mounts and processes end with it.
inside() {
    local root=$1
    shift
    unshare --mount --pid --fork --mount-proc="$root/proc" \
        chroot "$root" env DEBIAN_FRONTEND=noninteractive LC_ALL=C "$@"
}

install_into() {
    inside "$1" apt-get install --yes --no-install-recommends "${@:2}"
    inside "$1" apt-get clean
}

# bootstrap SUITE ROOT
bootstrap() {
    unshare --mount debootstrap --variant=minbase "$1" "$2" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
    printf '#!/bin/sh\nexit 101\n' >"$2/usr/sbin/policy-rc.d" # packages start no service
    chmod +x "$2/usr/sbin/policy-rc.d"
    echo force-unsafe-io >"$2/etc/dpkg/dpkg.cfg.d/lab"
    cp /etc/hosts "$2/etc/hosts"
}
