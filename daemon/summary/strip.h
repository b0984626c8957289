/* Interface text: a module's source with its plain bodies taken out, and all else on the line and
 * in the column where it was. A BMI of it serves importers as one of the whole source does, and
 * costs less. Functions from bytes to bytes; every call is safe on any thread. */
#ifndef DAEMON_SUMMARY_STRIP_H
#define DAEMON_SUMMARY_STRIP_H

#include "daemon/summary/summary.h"

/* `source` is the main file's own bytes. Gives the interface text, or the empty string if no body
 * can be taken out. Macros may mislead it, so the text may be used only if it is faithful. */
str strip_bodies(arena *a, const summary_input *input, str source);
/* Whether `preprocessed`, the output of -E for that interface text, has exactly the tokens,
 * pragmas, file names and lines of `input->text`, less the bodies that were taken out. */
bool strip_is_faithful(const summary_input *input, str source, str preprocessed);

#endif
