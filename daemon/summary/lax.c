/* -DSUMMARY_TOO_LAX breaks the summary on purpose, to show that the oracle can fail. */
#include "daemon/summary/judge.h"

#ifdef SUMMARY_TOO_LAX
static const bool is_too_lax = true;
#else
static const bool is_too_lax = false;
#endif

bool is_wrongly_dropped(const item *it)
{
    return is_too_lax && (it->is_inline || it->is_templated);
}
