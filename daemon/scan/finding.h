/* A breach of one of the standard's rules for modules, as `bmi check` reports it. */
#ifndef DAEMON_SCAN_FINDING_H
#define DAEMON_SCAN_FINDING_H

#include "base/str.h"

typedef enum finding_severity { FINDING_ERROR, FINDING_WARNING } finding_severity;

/* What a rule says. A * stands for the name concerned. */
typedef struct rule_text {
    const char *clause;
    const char *message;
    const char *other_message;
    const char *remedy;
    finding_severity severity;
} rule_text;

typedef struct finding_place {
    str file;              /* as the caller or the include search spells it */
    uint32_t line, column; /* from 1 */
} finding_place;

typedef struct finding {
    finding_severity severity;
    finding_place at;
    str message;         /* what is wrong, with no full stop */
    finding_place other; /* the other place involved; its file is empty if there is none */
    str other_message;   /* what is there */
    str remedy;
    const char *clause; /* the label without brackets, such as "module.unit" */
} finding;
typedef VEC(finding) findings;

/* `other` is left out if its file is empty, or if the rule has nothing to say of it. */
finding finding_make(arena *a, const rule_text *text, finding_place at, finding_place other,
                     str name);
/* By file, position and message. */
int finding_compare(const finding *x, const finding *y);
void findings_sort(findings *list);

#endif
