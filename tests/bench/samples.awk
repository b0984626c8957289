# Reads samples.tsv for the report and the chart. A cell is a tree, a row and a contender, and
# `groups` lists the pairs of tree and row in the order of their first samples.

BEGIN {
    FS = "\t"
    title["edit"] = "body edit in a hub"
    title["edit-g"] = "body edit in a hub, -g"
    title["chain-cold"] = "cold build, -g"
    title["chain"] = "a function added to the hub and called, -g"
    title["history"] = "the commits, one after another"
    title["cold"] = "cold build, empty cache"
    title["restore"] = "deleted build folder, warm cache"
    title["noop"] = "no work to do"
    title["growth"] = "no work to do, by size (g++)"
    title["scan"] = "first scan"
    title["cmake-scan"] = "scan steps under CMake"
    title["hit"] = "cache hit"
    title["query"] = "one query"
    title["memory"] = "daemon's memory"
    title["idle"] = "daemon's CPU time in 2 idle seconds"
    title["size"] = "stored size"
    title["replay"] = "SIMULATION of bmi's cold build"

    label["cmake"] = "CMake + Ninja"
    label["launcher"] = "CMake + Ninja + bmi"
    label["make"] = "make + bmi"
    label["floor"] = "the unit's compile and the link"
    label["reading"] = "reading the files"
    label["zstd"] = "zstd -3, file by file"
    label["bmi-started"] = "bmi, daemon already running"
    label["bmi-small"] = "bmi, 150 units"
    label["bmi-scanned"] = "after a scan"
    label["bmi-built"] = "after a build"
}

$1 == "#" { notes[++note_count] = $2; next }

{
    group = $1 SUBSEP $2
    cell = group SUBSEP $3
    if (!(group in width))
        groups[++group_count] = group
    if (!(cell in count)) {
        member[group, ++width[group]] = $3
        count[cell] = 0
    }
    if ($4 !~ /^[0-9.]+(e-9)?$/) {
        reason[cell] = $4
        next
    }
    for (i = ++count[cell]; i > 1 && sorted[cell, i - 1] > $4 + 0; i--)
        sorted[cell, i] = sorted[cell, i - 1]
    sorted[cell, i] = $4 + 0
}

function has_value(cell) { return cell in count && count[cell] && !(cell in reason) }

function median(cell) {
    return (sorted[cell, int((count[cell] + 1) / 2)] + sorted[cell, int(count[cell] / 2) + 1]) / 2
}

function label_of(contender) { return contender in label ? label[contender] : contender }

function digits(x) { return sprintf(x >= 99.95 || x == 0 ? "%.0f" : x >= 9.995 ? "%.1f" : "%.2f", x) }

function figure(row, x) {
    if (row == "size" || row == "memory")
        return x >= 1e6 ? digits(x / 1e6) " MB" : digits(x / 1e3) " kB"
    return x >= 1 ? digits(x) " s" : digits(x * 1000) " ms"
}
