/* The standard's rules for modules that one unit's own text decides. Where a condition, a macro or
 * a header leaves room for the text to be right, nothing is reported. */
#ifndef DAEMON_SCAN_RULES_H
#define DAEMON_SCAN_RULES_H

#include "daemon/scan/scan.h"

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

typedef enum rules_subject {
    RULES_SOURCE,
    RULES_HEADER_UNIT,      /* a header that some unit imports */
    RULES_STANDARD_LIBRARY, /* a source that may use the reserved module names */
} rules_subject;

/* Appends the file's findings in source order; past a thousand, some are left out. Fails as
 * scan_unit does. Safe on any thread. */
bool scan_check_rules(scan_context *c, arena *a, str source, rules_subject subject, findings *found,
                      error *err);

#endif
