# shellcheck shell=bash
# Two ways to get Debian's packages: installed on the system, or unpacked from another suite into a
# folder of ours. Neither changes the system's apt sources. $WORK is a scratch folder.

say() { echo "setup: $*"; }

die() {
    say "$*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    else
        command -v sudo >/dev/null || die "run this as root, or install sudo: $*"
        sudo "$@"
    fi
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    "$@" >"$WORK/log" 2>&1 </dev/null || {
        tail -n 30 "$WORK/log" >&2
        return 1
    }
}

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status} ' "$1" 2>/dev/null) == installed* ]]; }

# Debian starts a server as it installs it, unless this program forbids that.
POLICY=/usr/sbin/policy-rc.d
POLICY_IS_OURS=

forbid_services() {
    [ ! -e "$POLICY" ] || return 0
    printf '#!/bin/sh\nexit 101\n' >"$WORK/policy"
    as_root install -m 755 "$WORK/policy" "$POLICY"
    POLICY_IS_OURS=1
}

allow_services() {
    [ -z "$POLICY_IS_OURS" ] || as_root rm -f "$POLICY"
    POLICY_IS_OURS=
}

apt_install() {
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        --no-remove -o DPkg::Lock::Timeout=300 "$@"
}

# install_missing PACKAGE...: servers among them are neither started nor enabled at boot.
install_missing() {
    local package service missing=() new_services=()
    for package; do is_installed "$package" || missing+=("$package"); done
    [ ${#missing[@]} -gt 0 ] || return 0
    for service in nginx redis-server; do
        [ -e "/etc/init.d/$service" ] || new_services+=("$service")
    done

    say "installing ${missing[*]}"
    as_root true # sudo asks for its password here, where the prompt shows
    forbid_services
    if ! apt_install "${missing[@]}" >/dev/null 2>&1 </dev/null; then
        update_lists
        quietly apt_install "${missing[@]}" || die "apt-get could not install the packages"
    fi
    allow_services

    for service in "${new_services[@]}"; do
        [ ! -e "/etc/init.d/$service" ] || quietly as_root update-rc.d "$service" disable
    done
}

# One unreachable source fails the update, yet the others may hold all that we need.
update_lists() {
    say "updating apt's package lists"
    quietly as_root apt-get update || true
}

# The first mirror of Debian's main archive that this machine uses.
debian_mirror() {
    # shellcheck disable=SC2016 # apt expands it
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | head -n 1
}

# private_apt ARG...: apt-get with the sources, lists and downloads in $WORK/apt.
private_apt() {
    apt-get -o Dir::Etc::SourceList="$WORK/apt/sources.list" -o Dir::Etc::SourceParts=- \
        -o Dir::State::Lists="$WORK/apt/lists" -o Dir::Cache="$WORK/apt/cache" \
        -o Dir::State::extended_states="$WORK/apt/states" -o Debug::NoLocking=1 \
        -o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none "$@"
}

# use_suites SUITE...: the suites that `unpack` takes from.
use_suites() {
    local suite mirror keyring=/usr/share/keyrings/debian-archive-keyring.gpg
    [ -n "$(debian_mirror)" ] || update_lists
    mirror=$(debian_mirror)
    [ -n "$mirror" ] || die "apt names no mirror of Debian; add one to its sources"
    mkdir -p "$WORK/apt/lists/partial" "$WORK/apt/cache/archives/partial"
    for suite; do
        echo "deb [signed-by=$keyring] $mirror $suite main"
    done >"$WORK/apt/sources.list"
    # The system's hooks would refresh its own catalogues from our lists.
    printf '#clear APT::Update::Post-Invoke%s;\n' '' -Success >"$WORK/apt/no-hooks.conf"
    quietly private_apt -c "$WORK/apt/no-hooks.conf" --error-on=any update ||
        die "could not read the package lists of $*"
}

# unpack FOLDER ARG...: unpacks what `apt-get install ARG...` would install.
unpack() {
    local folder=$1 archive
    shift
    quietly private_apt install --yes --download-only --no-install-recommends "$@" ||
        die "could not download $*"
    rm -rf "$folder"
    mkdir -p "$folder"
    for archive in "$WORK"/apt/cache/archives/*.deb; do
        dpkg -x "$archive" "$folder"
        rm "$archive"
    done
}
