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

codename() { sed -n 's/^VERSION_CODENAME=//p' /etc/os-release; }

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

# Debian holds one version of LLVM's run-time libraries at a time, under names that carry the
# version. So apt counts their upgrade as a removal, and it is the only one that we allow.
LLVM_RUNTIME='^(libc\+\+1|libc\+\+abi1|libunwind)-[0-9]+(:.*)?$'

# apt_install ARG...: what the user must hear of, even if all goes well, goes to descriptor 3.
apt_install() {
    local package removed guard=(--no-remove)
    removed=$(apt-get install --simulate --no-install-recommends "$@" |
        sed -n 's/^Remv \([^ ]*\).*/\1/p')
    for package in $removed; do
        [[ ! $package =~ $LLVM_RUNTIME ]] || continue
        say "apt would remove ${removed//$'\n'/ }; remove them yourself if you can spare them"
        return 1
    done
    if [ -n "$removed" ]; then
        say "upgrading LLVM's run-time libraries, which replaces ${removed//$'\n'/ }" >&3
        guard=()
    fi
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        "${guard[@]}" -o DPkg::Lock::Timeout=300 "$@" 3>&-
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
    if ! apt_install "${missing[@]}" 3>&1 >/dev/null 2>&1 </dev/null; then
        update_lists
        # Debian 12 has Clang 22 in its security archive alone, which a bare root does not use.
        [ -n "$(mirror_of Debian-Security)" ] || use_suites "$(codename)"{,-security}
        quietly apt_install "${SOURCES[@]}" "${missing[@]}" 3>&1 ||
            die "apt-get could not install the packages"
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

# mirror_of LABEL: this machine's first mirror of the archive with that label.
mirror_of() {
    # shellcheck disable=SC2016 # apt expands it
    apt-get indextargets --format '$(REPO_URI)' "Label: $1" 'Component: main' | head -n 1
}

# The options that give apt our sources in place of the system's, once use_suites has set them.
SOURCES=()

# private_apt ARG...: apt-get as this user, with its downloads in $WORK/apt.
private_apt() {
    apt-get "${SOURCES[@]}" -o Dir::Cache="$WORK/apt/cache" -o Debug::NoLocking=1 \
        -o Dir::State::extended_states="$WORK/apt/states" -o APT::Sandbox::User="$(id -un)" \
        -o Acquire::Languages=none "$@"
}

# use_suites SUITE...: fetches their package lists into $WORK/apt.
use_suites() {
    local suite mirror url keyring=/usr/share/keyrings/debian-archive-keyring.gpg
    [ -n "$(mirror_of Debian)" ] || update_lists
    mirror=$(mirror_of Debian)
    [ -n "$mirror" ] || die "apt names no mirror of Debian; add one to its sources"
    mkdir -p "$WORK/apt/lists/partial" "$WORK/apt/cache/archives/partial"
    for suite; do
        url=${mirror%/}
        [[ $suite != *-security ]] || url+=-security
        echo "deb [signed-by=$keyring] $url $suite main"
    done >"$WORK/apt/sources.list"
    SOURCES=(-o Dir::Etc::SourceList="$WORK/apt/sources.list" -o Dir::Etc::SourceParts=-
        -o Dir::State::Lists="$WORK/apt/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=)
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
