#include "daemon/scan/finding.h"

#include <stdlib.h>

finding finding_make(arena *a, const rule_text *text, finding_place at, finding_place other,
                     str name)
{
    finding f = {.severity = text->severity,
                 .at = at,
                 .message = str_replace(a, str_of(text->message), S("*"), name),
                 .remedy = str_replace(a, str_of(text->remedy), S("*"), name),
                 .clause = text->clause};
    if (other.file.len && text->other_message) {
        f.other = other;
        f.other_message = str_of(text->other_message);
    }
    return f;
}

int finding_compare(const finding *x, const finding *y)
{
    int files = str_compare(x->at.file, y->at.file);
    if (files)
        return files;
    if (x->at.line != y->at.line)
        return x->at.line < y->at.line ? -1 : 1;
    if (x->at.column != y->at.column)
        return x->at.column < y->at.column ? -1 : 1;
    return str_compare(x->message, y->message);
}

static int compare_items(const void *x, const void *y)
{
    return finding_compare(x, y);
}

void findings_sort(findings *list)
{
    if (list->len)
        qsort(list->at, list->len, sizeof(finding), compare_items);
}
