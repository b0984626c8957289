/* What a walk does at the directives that name a header. */
#ifndef DAEMON_SCAN_INCLUDE_H
#define DAEMON_SCAN_INCLUDE_H

#include "daemon/scan/walk.h"

void scan_walk_include(walk *w, const directive *d, truth reached);
/* The -include and -imacros options. */
void scan_walk_forced_includes(walk *w);
/* Notes that a file is not to be included again. */
void scan_walk_once(walk *w, const header *file, truth reached);
/* Takes in a header unit's macros, as unknown. Returns its path, or the empty string. */
str scan_walk_header_unit(walk *w, header_query q, uint32_t line, truth reached);
/* For the expander, whose context is the walk. */
truth scan_walk_has_include(void *context, str name, bool angled, bool next);

#endif
