/* GCC writes into the BMI two things that a body decides. One is whether it calls anything that can
 * throw; if not, importers leave out their handlers and clean-ups around calls of it. The other is
 * the implicit members that it made GCC define, with which importers compile differently, or not at
 * all. So as much of a dropped body as decides these is part of the summary. */
#ifndef DAEMON_SUMMARY_THROWING_H
#define DAEMON_SUMMARY_THROWING_H

#include "daemon/summary/marks.h"
#include "daemon/summary/places.h"

typedef struct throwing throwing;

throwing *throwing_start(const marks *m, places *p);
/* Adds bytes that are equal for two bodies only if they agree in both, given the same
 * declarations. Says whether those bytes depend on what the body's names mean. */
bool throwing_add(throwing *th, buf *out, const item *function);

#endif
