# shellcheck shell=bash
# Verbs for the scenarios that start, watch and kill processes.

# eventually COMMAND...: waits until the command succeeds.
eventually() {
    local deadline=$((SECONDS + 60))
    until "$@"; do
        ((SECONDS < deadline)) || fail "this never came true: $*"
        sleep 0.01
    done
}

# is_gone PID: a process that nobody has reaped yet counts as gone.
is_gone() {
    local stat=''
    read -r stat 2>/dev/null <"/proc/$1/stat" || return 0
    [[ ${stat##*) } == [ZX]* ]]
}

# ends_with STATUS PID: waits for a process that this shell started.
ends_with() {
    local status=0
    wait "$2" || status=$?
    [ "$status" = "$1" ] || fail "a process in the background exited with $status, not $1"
}

daemon_pid() { bmi status | sed -n 's/^pid:\? *\([0-9]*\).*/\1/p'; }
daemons_started() { grep -c ' serves ' "$BMI_DIR/log"; }
rude_client() { "$BUILD/tests/peer/rude_client" "$@"; }

# Puts first on PATH a copy of bmi whose bmid is tests/peer/scripted_daemon.c.
use_scripted_daemon() {
    mkdir -p "$SCRATCH/prefix"
    cp "$BUILD/bin/bmi" "$SCRATCH/prefix/bmi"
    ln -s "$BUILD/tests/peer/scripted_daemon" "$SCRATCH/prefix/bmid"
    PATH=$SCRATCH/prefix:$PATH
}

need_root() {
    need setpriv
    [ "$(id -u)" = 0 ] || {
        echo "only root can act as another user"
        exit 77
    }
}

# as_nobody PROGRAM ARG...: runs a copy, since the build folder may be closed to others.
as_nobody() {
    local copy=$SCRATCH/public/${1##*/}
    chmod 755 "$SCRATCH"
    install -D "$1" "$copy"
    shift
    setpriv --reuid=65534 --regid=65534 --clear-groups "$copy" "$@"
}

rude_client_as_nobody() { as_nobody "$BUILD/tests/peer/rude_client" "$@"; }
