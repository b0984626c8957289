# shellcheck shell=bash
# Machines that share a cache through a real redis-server or nginx. A machine is a BMI_DIR and a
# checkout of its own.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"

SECRET=s3cr3t

end_all() {
    local state
    [ -z "${SERVER:-}" ] || kill -KILL "$SERVER" 2>/dev/null || true
    for state in "$SCRATCH"/machines/*/state; do
        [ ! -d "$state" ] || BMI_DIR=$state bmi stop >/dev/null
    done
}

# serve COMMAND...: starts a server that listens on $SCRATCH/socket.
serve() {
    need "$1"
    trap end_all EXIT
    "$@" >"$SCRATCH/server.log" 2>&1 &
    SERVER=$!
    disown
    eventually test -S "$SCRATCH/socket"
}

start_redis() {
    serve redis-server --port 0 --unixsocket "$SCRATCH/socket" --save '' "$@"
    export BMI_REMOTE="redis+unix:$SCRATCH/socket timeout=60000"
}

# start_nginx [REST OF THE listen DIRECTIVE, AND MORE]
start_nginx() {
    mkdir -p "$SCRATCH/www/bmi"
    write "$SCRATCH/nginx.conf" <<EOF
daemon off; master_process off; user root; pid pid; events {}
http {
    access_log off; client_body_temp_path t; proxy_temp_path t;
    fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server {
        listen unix:$SCRATCH/socket ${1:-};
        location /bmi/ { root www; dav_methods PUT MKCOL; client_max_body_size 0; }
    }
}
EOF
    serve nginx -p "$SCRATCH" -e stderr -c "$SCRATCH/nginx.conf"
    export BMI_REMOTE="http://localhost/bmi socket=$SCRATCH/socket timeout=60000"
}

# entries KIND: the files on the nginx server whose label is of that kind.
entries() { LC_ALL=C grep -rlaP "^bmi\x01\x01.$1\x02" "$SCRATCH/www" | sort; }

# on NAME: moves to that machine, and checks the sources out if it is new.
on() {
    local home=$SCRATCH/machines/$1
    export BMI_DIR=$home/state
    mkdir -p "$home/checkout-$1"
    cd "$home/checkout-$1" || fail "no checkout"
    [ ! -f main.cpp ] || return 0
    write a.cppm 'export module a;' 'export template <class T> T twice(T x) { return 2 * x; }' \
        'export int base() { return 20; }'
    write b.cppm 'export module b;' 'export import a;' 'export int more() { return twice(1); }'
    write_main 'twice(base()) + more()' b
}

# builds VALUE: builds, leaves the output for checks, and runs the program.
builds() {
    run bmi build
    same "$(build/main)" "$1"
}

warnings() { output | grep -c 'remote cache' || true; }

fill_server() {
    on first
    builds 42
    same "$(warnings)" 0
    bmi stop >/dev/null
    compiled a.cppm b.cppm main.cpp
}

check_fresh_checkout() {
    fill_server
    rm -r "$SCRATCH/machines/first"
    on second
    builds 42
    same "$(warnings)" 0
    compiled
    run bmi cache verify
}

each_fresh_checkout_compiles_nothing_with_redis() {
    spy
    start_redis
    check_fresh_checkout
    edit a.cppm 20 21
    builds 44
    compiled a.cppm
}

test_redis_is_reached_over_tcp() {
    local port
    need redis-server
    trap end_all EXIT
    spy
    for _ in 1 2 3 4 5; do
        port=$((20000 + RANDOM % 10000))
        redis-server --bind 127.0.0.1 --port "$port" --save '' >"$SCRATCH/server.log" &
        SERVER=$!
        eventually grep -qE 'Ready to accept|Failed listening' "$SCRATCH/server.log"
        grep -q 'Failed listening' "$SCRATCH/server.log" || break
        rm "$SCRATCH/server.log"
    done
    grep -qs 'Ready to accept' "$SCRATCH/server.log" || fail "found no free port"
    export BMI_REMOTE=redis://127.0.0.1:$port/3
    check_fresh_checkout
}

test_https_needs_a_trusted_certificate() {
    need openssl
    spy
    run openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost \
        -keyout "$SCRATCH/key.pem" -out "$SCRATCH/cert.pem"
    start_nginx 'ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem'
    BMI_REMOTE="https://localhost/bmi socket=$SCRATCH/socket layout=subdirs"
    BMI_REMOTE+=" ca-file=$SCRATCH/cert.pem" check_fresh_checkout
    on doubter
    builds 42
    says certificate
    compiled a.cppm b.cppm main.cpp
}

test_a_bmi_is_downloaded_only_when_a_compile_reads_it() {
    spy
    start_nginx
    check_fresh_checkout
    run bmi cache ls
    says object
    ! output | grep -qw bmi || fail "a BMI was downloaded"
    same "$(ls "$BMI_DIR/store/files")" ""
    edit main.cpp 'more()' 'more() + 1'
    builds 43
    compiled main.cpp
}

test_a_bmi_that_the_server_evicted_is_made_again() {
    need clang++-19
    CXX=clang++-19
    spy
    start_nginx
    fill_server
    same "$(entries bmi | wc -l)" 2
    entries bmi | xargs rm
    on second
    edit main.cpp 'more()' 'more() + 1'
    builds 43
    bmi stop >/dev/null
    forget_compiles
    on third
    edit main.cpp 'more()' 'more() + 2'
    builds 44
    compiled main.cpp
}

test_a_bmi_kept_from_before_the_server_is_uploaded() {
    spy
    start_redis
    on first
    BMI_REMOTE='' builds 42
    edit a.cppm 20 21
    builds 44
    bmi stop >/dev/null
    forget_compiles
    on second
    edit a.cppm 20 21
    builds 44
    compiled b.cppm main.cpp
}

# The racers' compilers wait for each other, so that each machine makes a BMI of its own.
check_race() {
    local name pids=() pid
    spy
    write "$SCRATCH/race/g++" <<EOF
#!/bin/bash
if [[ " \$* " == *" -c "* && " \$* " == *a.cppm* && " \$* " != *" -E "* ]]; then
    touch '$SCRATCH/race/ready.'\$\$
    until [ "\$(ls '$SCRATCH/race' | wc -l)" -gt 2 ]; do sleep 0.01; done
fi
exec '$CXX' "\$@"
EOF
    chmod +x "$SCRATCH/race/g++"
    CXX=$SCRATCH/race/g++
    for name in left right; do
        on "$name"
        bmi build >build.log 2>&1 &
        pids+=($!)
    done
    for pid in "${pids[@]}"; do ends_with 0 "$pid"; done
    same "$(grep -c a.cppm "$SCRATCH/compiled")" 2
    for name in left right; do
        on "$name"
        same "$(build/main)" 42
        edit main.cpp 'more()' "more() + ${#name}"
        builds $((42 + ${#name}))
        bmi stop >/dev/null
    done
    forget_compiles
    for name in late latest; do
        on "$name"
        edit main.cpp 'more()' "more() * 10 * ${#name}"
        builds $((40 + 20 * ${#name}))
        compiled main.cpp
    done
    same "$(ls "$SCRATCH/machines/late/state/store/files")" "$(ls "$BMI_DIR/store/files")"
}

test_machines_that_race_through_redis_settle_on_one_bmi() {
    start_redis
    check_race
}

test_machines_that_race_through_nginx_settle_on_one_bmi() {
    start_nginx
    check_race
}

test_a_machine_with_its_own_bmis_never_mixes_them_with_the_servers() {
    spy
    start_redis
    on loner
    BMI_REMOTE='' builds 42
    forget_compiles
    fill_server
    write c.cppm 'export module c;' 'export import b;' 'export int last() { return twice(50); }'
    write_main 'last() + more()' c
    builds 102
    bmi stop >/dev/null
    cp c.cppm main.cpp "$SCRATCH/machines/loner/checkout-loner"
    on loner
    edit main.cpp 'more()' 'base()'
    builds 120
}

test_a_read_only_machine_reads_and_never_writes() {
    local before
    spy
    start_nginx
    fill_server
    before=$(cksum "$SCRATCH"/www/bmi/*)
    on reader
    BMI_REMOTE+=' read-only'
    edit a.cppm 20 21
    builds 44
    compiled a.cppm
    bmi stop >/dev/null
    same "$(cksum "$SCRATCH"/www/bmi/*)" "$before"
}

test_a_dead_or_silent_server_costs_one_warning() {
    start_redis
    kill -STOP "$SERVER"
    on waiting
    BMI_REMOTE+=' timeout=300' builds 42
    says 'did not answer in time'
    same "$(warnings)" 1
    kill -KILL "$SERVER"
    eventually is_gone "$SERVER"
    SERVER=
    on refused
    builds 42
    says 'cannot connect'
    same "$(warnings)" 1
    edit a.cppm 20 21
    builds 44
    same "$(warnings)" 0
}

test_garbled_entries_cost_one_warning_and_are_replaced() {
    local kind file round=0
    spy
    start_nginx
    fill_server
    for kind in object bmi interface ${LONG:+result manifest inputs}; do
        [ -n "$(entries "$kind")" ] || fail "the server has no entry of kind $kind"
        for file in $(entries "$kind"); do
            printf 'rubbish' | dd of="$file" bs=1 seek=$(($(wc -c <"$file") - 7)) status=none
        done
        round=$((round + 1))
        on "garbled-$kind"
        edit main.cpp 'more()' "more() + $round"
        builds $((42 + round))
        says 'damaged entry'
        same "$(warnings)" 1
        run bmi cache verify
        bmi stop >/dev/null
        forget_compiles
        on "after-$kind"
        edit main.cpp 'more()' "more() + $round"
        builds $((42 + round))
        compiled
        bmi stop >/dev/null
    done
}

test_credentials_work_and_are_never_shown() {
    local setting command
    spy
    start_redis --requirepass "$SECRET"
    BMI_REMOTE=redis+unix://$SECRET@localhost$SCRATCH/socket
    check_fresh_checkout
    on careless
    for setting in "$BMI_REMOTE" "${BMI_REMOTE/@/-wrong@}" "${BMI_REMOTE/@/ malformed@}"; do
        for command in 'build -v' status 'status --json' doctor 'cache stats'; do
            # shellcheck disable=SC2086
            BMI_REMOTE=$setting bmi $command >>"$SCRATCH/all" 2>&1 || [ "$command" = doctor ]
        done
        rm -r build
        run bmi cache clear
    done
    bmi stop >/dev/null
    grep -q 'refused the credentials' "$SCRATCH/all" || fail "the wrong password went unreported"
    grep -q 'going on without' "$SCRATCH/all" || fail "the malformed setting went unreported"
    ! grep -rlF "$SECRET" "$SCRATCH/all" "$SCRATCH/machines" || fail "the password was written"
}
