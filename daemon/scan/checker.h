/* What the files that check the rules share. */
#ifndef DAEMON_SCAN_CHECKER_H
#define DAEMON_SCAN_CHECKER_H

#include "daemon/scan/rules.h"
#include "daemon/scan/walk.h"

typedef enum rule {
    RULE_RESERVED_NAME,
    RULE_KEYWORD_IN_NAME,
    RULE_NAME_IS_MACRO,
    RULE_NAME_LACKING,
    RULE_SECOND_DECLARATION,
    RULE_DECLARATION_NOT_FIRST,
    RULE_DIRECTIVE_BEFORE_START,
    RULE_DECLARATION_IN_HEADER_UNIT,
    RULE_FRAGMENT_NOT_FIRST,
    RULE_FRAGMENT_EXPORTED,
    RULE_FRAGMENT_UNENDED,
    RULE_CODE_IN_FRAGMENT,
    RULE_EXTERN_IN_FRAGMENT,
    RULE_IMPORT_IN_FRAGMENT,
    RULE_PRIVATE_OUTSIDE_PRIMARY,
    RULE_PRIVATE_TWICE,
    RULE_IMPORTS_OWN_MODULE,
    RULE_IMPORT_LATE,
    RULE_IMPORT_NESTED,
    RULE_IMPORT_INCLUDED,
    RULE_PARTITION_OUTSIDE_MODULE,
    RULE_PARTITION_QUALIFIED,
    RULE_EXPORT_OUTSIDE_MODULE,
    RULE_EXPORT_IN_IMPLEMENTATION,
    RULE_EXPORT_IN_PRIVATE,
    RULE_EXPORT_IN_UNNAMED,
    RULE_EXPORT_IN_BODY,
    RULE_EXPORT_STATIC,
    RULE_EXPORT_UNNAMED,
} rule;

enum { MOST_FINDINGS = 1000 }; /* for one file; the rest are left out */

/* Each position is where something was first seen for certain; its line is 0 until then. */
typedef struct checker {
    arena *a; /* for the findings */
    str source;
    rules_subject subject;
    walk walk;
    bool shape_known; /* every module declaration and fragment is settled */
    truth reached;    /* of the text being read */
    scan_position any_code, any_directive, any_include;
    scan_position fragment, declaration, private_fragment;
    scan_position fragment_code, fragment_extern; /* declarations in the global fragment */
    scan_position part_code; /* since the declaration, or the start of the private fragment */
    findings found;
    findings if_balanced; /* that hold only if the braces are what they seem */
} checker;

/* `name` is what the message is about, if it has a place for that. */
finding scan_finding(const checker *k, rule r, scan_position at, scan_position other, str name);
void scan_report(checker *k, rule r, scan_position at, scan_position other, str name);

/* The rules on a settled module directive. */
void scan_check_directive(checker *k, const directive_list *o, const directive *d,
                          module_name parsed);
/* The rules on where an `export` may be. False after a finding. */
bool scan_check_purview(checker *k, scan_position at);
/* The rules that the end of the unit settles. */
void scan_check_end(checker *k);

#endif
