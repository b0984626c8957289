# shellcheck shell=bash
# What earlier releases stored.
# shellcheck source=tests/fixture/contents.sh
. "$PROJECT/tests/fixture/contents.sh"

test_the_state_folder_of_every_release_opens_whole() {
    need jq sqlite3
    local archive id
    for archive in "$PROJECT"/tests/fixture/*.tar.gz; do
        tar -xzf "$archive" --no-same-owner -C "$SCRATCH"
        run bmi cache verify
        never_says warning
        list_contents | diff "$SCRATCH/contents" - || fail "$archive has lost something"
        grep -q $'\tbmi\t' "$SCRATCH/contents" || fail "$archive holds no BMI"
        while read -r id; do
            run bmi cache show "$id" -o blob
            same "$(sha256sum <blob)" "$id  -"
        done < <(awk -F '\t' '$2 == "bmi" || $2 == "object" { print $1 }' "$SCRATCH/contents")
        while read -r id; do
            run bmi cache show "$id"
            says purview
        done < <(awk -F '\t' '$2 == "summary" { print $1 }' "$SCRATCH/contents")
        run bmi stop
        rm -r "$BMI_DIR"
    done
}
