# Prints the figures and the targets as Markdown.

# A target holds if the subject's median is at most `most` times the other's, or, with no other, at
# most `most`.
function target(row, subject, other_row, other, most, text) {
    targets[++target_count] = row FS subject FS other_row FS other FS most FS text
}

BEGIN {
    target("edit", "bmi", "edit", "floor", 1.15, "at most 1.15 x the unit's compile and the link")
    target("edit-g", "bmi", "edit-g", "floor", 1.15, "at most 1.15 x the unit's compile and the link")
    target("chain", "bmi", "chain-cold", "bmi", 0.3, "under 30% of the cold build")
    target("chain", "launcher", "chain-cold", "launcher", 0.3, "the same under CMake")
    target("chain", "make", "chain-cold", "make", 0.3, "the same under make")
    target("cold", "bmi", "cold", "cmake", 1, "no slower than CMake + Ninja")
    target("cold", "launcher", "cold", "cmake", 1.03, "under CMake, bmi adds at most 3%")
    target("restore", "bmi", "cold", "bmi", 1 / 100, "100 x faster than the cold build")
    target("noop", "bmi", "noop", "cmake", 1 / 5, "5 x faster than Ninja")
    target("growth", "bmi", "growth", "bmi-small", 2, "at most 2 x the time at 150 units")
    target("scan", "bmi", "scan", "clang-scan-deps", 1 / 10, "10 x faster than clang-scan-deps")
    target("scan", "bmi", "scan", "reading", 4, "at most 4 x reading the files")
    target("scan", "bmi-started", "scan", "clang-scan-deps", 1 / 10,
           "daemon running: 10 x faster than clang-scan-deps")
    target("scan", "bmi-started", "scan", "reading", 4,
           "daemon running: at most 4 x reading the files")
    target("cmake-scan", "launcher", "cmake-scan", "cmake", 1 / 4, "4 x faster than CMake's own")
    target("hit", "bmi", "hit", "ccache", 1, "faster than ccache's direct hit")
    target("query", "bmi", "query", "true", 3, "at most 3 x `true`")
    target("memory", "bmi-scanned", "", "", 150e6, "under 150 MB after a scan")
    target("memory", "bmi-built", "", "", 150e6, "under 150 MB after a build")
    target("idle", "bmi-scanned", "", "", 0, "none after a scan")
    target("idle", "bmi-built", "", "", 0, "none after a build")
    target("size", "bmi", "size", "zstd", 1, "smaller than zstd -3, file by file")
}

function print_group(group,    names, first, n, cell, range, ratio) {
    split(group, names, SUBSEP)
    first = group SUBSEP member[group, 1]
    for (n = 1; n <= width[group]; n++) {
        cell = group SUBSEP member[group, n]
        printf "| %s | %s | ", (n == 1 ? title[names[2]] : ""), label_of(member[group, n])
        if (!has_value(cell)) {
            print reason[cell] " | | | |"
            continue
        }
        range = count[cell] == 1 ? "" : \
            figure(names[2], sorted[cell, 1]) " to " figure(names[2], sorted[cell, count[cell]])
        ratio = n > 1 && has_value(first) && median(first) ? digits(median(cell) / median(first)) : ""
        print figure(names[2], median(cell)) " | " range " | " count[cell] " | " ratio " |"
    }
}

function print_target(tree, line,    t, subject, other, value, shown) {
    split(line, t, FS)
    subject = tree SUBSEP t[1] SUBSEP t[2]
    other = tree SUBSEP t[3] SUBSEP t[4]
    if (!has_value(subject) || (t[4] != "" && !has_value(other)))
        return
    value = t[4] == "" ? median(subject) : median(subject) / median(other)
    if (t[4] == "")
        shown = figure(t[1], value)
    else
        shown = t[5] + 0 < 1 ? digits(1 / value) " x faster" : digits(value) " x"
    print "| " tree " | " title[t[1]] " | " t[6] " | " shown " | " \
        (value <= t[5] + 0 ? "met" : "MISSED") " |"
}

END {
    for (g = 1; g <= group_count; g++) {
        split(groups[g], parts, SUBSEP)
        if (parts[1] != trees[tree_count]) {
            trees[++tree_count] = parts[1]
            print "## " parts[1] "\n"
            print "| work | by | median | range | runs | ratio to the first |"
            print "| --- | --- | --- | --- | --- | --- |"
        }
        print_group(groups[g])
        if (index(groups[g + 1], parts[1] SUBSEP) != 1)
            print ""
    }
    print "## Targets\n\n| tree | work | target | measured | |\n| --- | --- | --- | --- | --- |"
    for (g = 1; g <= tree_count; g++)
        for (i = 1; i <= target_count; i++)
            print_target(trees[g], targets[i])
    print "\n## Conditions\n"
    for (i = 1; i <= note_count; i++)
        print "- " notes[i]
}
