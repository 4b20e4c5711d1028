# shellcheck shell=bash disable=SC2034
# Sourced from the project's root by the scripts that run something in the lab.

target=$(realpath "${CARGO_TARGET_DIR:-target}")
runner="target.'cfg(all())'.runner = ['$PWD/tests/lab/enter']"
link_flags=()

# Each release and its commit. Every later version keeps their stored files and library interface.
declare -A releases=([0.1.0]=ab0d6a8 [0.2.0]=335627b)

# Builds these Debian roots, unless they are current.
build_roots() {
    local as_root=()
    [[ $EUID == 0 ]] || as_root=(sudo "--preserve-env=DEBIAN_MIRROR,PIP_INDEX_URL,http_proxy,https_proxy")
    mkdir -p "$target/lab"
    "${as_root[@]}" tests/lab/roots "$target/lab" "$@"
    link_for_the_lab
}

# What is built here must run in Debian 12, so on a newer system it is linked with the lab's C library, once that is there.
link_for_the_lab() {
    [[ -f $target/lab/peers.built && ${#link_flags[@]} == 0 ]] || return 0
    if ! printf '%s\n' "$(getconf GNU_LIBC_VERSION)" "glibc 2.36" | sort --version-sort --check=quiet; then
        local libraries=("$target"/lab/peers/usr/lib/*-linux-gnu*) flag
        link_flags=("--sysroot=$target/lab/peers" "-B${libraries[0]}" "-L${libraries[0]}")
        for flag in "${link_flags[@]}"; do
            CARGO_ENCODED_RUSTFLAGS+=${CARGO_ENCODED_RUSTFLAGS:+$'\x1f'}-Clink-arg=$flag
        done
        export CARGO_ENCODED_RUSTFLAGS
    fi
}

# The package of release $1, in lab/released. It never changes, so it is built once.
build_release() {
    local package=$target/lab/released/civic-agent_$1-1.deb source=$target/lab/released/source-$1
    [[ ! -f $package ]] || return 0
    mkdir -p "$source"
    git archive "${releases[$1]}" | tar -x -C "$source"
    PATH=$PATH:$target/tools/bin CARGO_TARGET_DIR=$target/lab/build \
        "$source/packaging/build-deb" --profile dev --output "$package"
}
