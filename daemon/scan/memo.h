/* The scanner's memory: each content's directive list, so that no text is lexed twice. */
#ifndef DAEMON_SCAN_MEMO_H
#define DAEMON_SCAN_MEMO_H

#include "daemon/scan/directives.h"
#include "daemon/scan/scan.h"

const scan_files *scanner_files(const scanner *s);
/* Reads a file that can be lexed: neither too large, nor in UTF-16 or UTF-32. */
bool scanner_read(scanner *s, arena *a, str path, str *bytes, digest *content, error *err);
/* Both results last until scanner_trim. The second is NULL if scanner_read fails. */
const directive_list *scanner_directives_of(scanner *s, str bytes, digest content);
const directive_list *scanner_directives(scanner *s, str path, digest *content, error *err);

#endif
