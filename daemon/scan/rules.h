/* The standard's rules for modules that one unit's own text decides. Where a condition, a macro or
 * a header leaves room for the text to be right, nothing is reported. */
#ifndef DAEMON_SCAN_RULES_H
#define DAEMON_SCAN_RULES_H

#include "daemon/scan/finding.h"
#include "daemon/scan/scan.h"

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
