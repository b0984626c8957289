# Draws the build times as SVG: a column for each tree, and in it a group of bars for each row.
# Bars are linear, and each group has its own scale.

function escaped(text) {
    gsub(/&/, "\\&amp;", text)
    gsub(/</, "\\&lt;", text)
    return text
}

function add_text(x, y, attributes, text) {
    body = body sprintf("<text x=\"%d\" y=\"%d\"%s>%s</text>\n", x, y, attributes, escaped(text))
}

# Returns the y below the group.
function add_group(tree, row, x, y,    group, n, who, cell, longest, bar) {
    group = tree SUBSEP row
    add_text(x, y += 26, " font-weight=\"bold\"", title[row])
    for (n = 1; n <= width[group]; n++) {
        cell = group SUBSEP member[group, n]
        if (has_value(cell) && median(cell) > longest)
            longest = median(cell)
    }
    for (n = 1; n <= width[group]; n++) {
        who = member[group, n]
        cell = group SUBSEP who
        if (who == "floor" || who == "reading" || who == "bmi-started")
            continue
        add_text(x + LABEL - 8, y += 18, " text-anchor=\"end\"", label_of(who))
        if (!has_value(cell)) {
            add_text(x + LABEL, y, " fill=\"#a4262c\"",
                     reason[cell] ~ /wrong/ ? "wrong program" : "no result")
            continue
        }
        bar = 1 + BAR * median(cell) / longest
        body = body sprintf("<rect x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"13\" fill=\"%s\"/>\n",
                            x + LABEL, y - 11, bar, who ~ /bmi|launcher/ ? "#1f6feb" : "#9aa4af")
        add_text(x + LABEL + bar + 6, y, "", figure(row, median(cell)))
    }
    return y
}

END {
    LABEL = 140
    BAR = 200
    COLUMN = 410
    row_count = split("edit edit-g restore noop cold", rows, " ")
    for (g = 1; g <= group_count; g++) {
        split(groups[g], parts, SUBSEP)
        if (parts[1] in drawn)
            continue
        drawn[parts[1]]
        x = 16 + COLUMN * columns
        y = 32
        for (r = 1; r <= row_count; r++)
            if ((parts[1], rows[r]) in width)
                y = add_group(parts[1], rows[r], x, y)
        if (y == 32)
            continue
        add_text(x, 26, " font-size=\"15\" font-weight=\"bold\"", parts[1])
        columns++
        height = y > height ? y : height
    }
    add_text(16, height += 30, " fill=\"#59636e\"", "Median times; each group has its own scale.")
    printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\"", \
        16 + COLUMN * (columns ? columns : 1), height + 14
    print " font-family=\"sans-serif\" font-size=\"12\" fill=\"#1f2328\">"
    printf "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n%s</svg>\n", body
}
