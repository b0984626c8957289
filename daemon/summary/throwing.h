/* GCC notes of each function whether its body calls anything that can throw, and writes that into
 * the BMI. An importer then leaves out its handlers and clean-ups around the call. So as much of a
 * dropped body as decides the matter is part of the summary. */
#ifndef DAEMON_SUMMARY_THROWING_H
#define DAEMON_SUMMARY_THROWING_H

#include "daemon/summary/marks.h"

typedef struct throwing throwing;

throwing *throwing_start(const marks *m);
/* Adds bytes that are equal for two bodies only if both or neither can throw, given the same
 * declarations. Says whether those bytes depend on what the body's names mean. */
bool throwing_add(throwing *th, buf *out, const item *function);

#endif
