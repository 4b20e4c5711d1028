# shellcheck shell=bash disable=SC2034
# Sourced from the project's root by the scripts that run something in the lab.

target=$(realpath "${CARGO_TARGET_DIR:-target}")
runner="target.'cfg(all())'.runner = ['$PWD/tests/lab/enter']"
link_flags=()

prepare_lab() {
    local as_root=()
    [[ $EUID == 0 ]] || as_root=(sudo "--preserve-env=DEBIAN_MIRROR,PIP_INDEX_URL,http_proxy,https_proxy")
    mkdir -p "$target/lab"
    "${as_root[@]}" tests/lab/roots "$target/lab"
    "${as_root[@]}" tests/lab/releases "$target/lab"

    # What is built here must run in Debian 12, so on a newer system it is linked with the lab's C library.
    if ! printf '%s\n' "$(getconf GNU_LIBC_VERSION)" "glibc 2.36" | sort --version-sort --check=quiet; then
        local libraries=("$target"/lab/peers/usr/lib/*-linux-gnu*) flag
        link_flags=("--sysroot=$target/lab/peers" "-B${libraries[0]}" "-L${libraries[0]}")
        for flag in "${link_flags[@]}"; do
            CARGO_ENCODED_RUSTFLAGS+=${CARGO_ENCODED_RUSTFLAGS:+$'\x1f'}-Clink-arg=$flag
        done
        export CARGO_ENCODED_RUSTFLAGS
    fi
}

# The commit of the first release, whose stored files and library interface every later one keeps.
released=ab0d6a8

# Its package, in lab/released. It never changes, so it is built once, where there is a git history.
build_released() {
    local folder=$target/lab/released
    if [[ ! -f $folder/civic-agent_0.1.0-1.deb ]] && git cat-file -e $released 2>/dev/null; then
        mkdir -p "$folder/source"
        git archive $released | tar -x -C "$folder/source"
        PATH=$PATH:$target/tools/bin CARGO_TARGET_DIR=$target/lab/build \
            "$folder/source/packaging/build-deb" --profile dev --output "$folder/civic-agent_0.1.0-1.deb"
    fi
}
