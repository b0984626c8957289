/* Skips the text that cannot matter to a scan, which is nearly all of it. */
#ifndef DAEMON_SCAN_SKIP_H
#define DAEMON_SCAN_SKIP_H

/* The first place that may start a comment, a literal, a directive or one of the words that the
 * lexer looks for; else `end`. */
const char *scan_skip(const char *p, const char *end);
/* The same, never with vector instructions. */
const char *scan_skip_scalar(const char *p, const char *end);

#endif
