/* Module declarations and imports [module.unit] [module.import], from their tokens. */
#ifndef DAEMON_SCAN_DECLARATION_H
#define DAEMON_SCAN_DECLARATION_H

#include "daemon/scan/directives.h"
#include "daemon/scan/token.h"
#include "schema/unit.h"

/* What follows `module` or `import`. */
typedef struct module_name {
    import_kind kind;
    str name; /* "m", "m:p", ":p", a header's name, or empty in `module;` */
} module_name;

/* Parses the tokens after the keyword, up to and with the semicolon. The name is made in `a`. */
bool scan_module_name(arena *a, pp_tokens tokens, bool is_import, module_name *parsed);
/* Whether the tokens are optional attributes and a semicolon. */
bool scan_declaration_ends(pp_tokens tokens);

/* Applies a `module` directive. A second declaration changes nothing. */
void scan_unit_declare(arena *a, unit *u, str name, bool exported, scan_position at);
/* Adds an import. A partition gets its module's name, and is dropped if there is none. */
void scan_unit_import(arena *a, unit *u, unit_import import);

#endif
