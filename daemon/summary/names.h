/* What reach_names encodes. For this folder alone. */
#ifndef DAEMON_SUMMARY_NAMES_H
#define DAEMON_SUMMARY_NAMES_H

#include "daemon/summary/model.h"
#include "daemon/summary/tokens.h"

/* Among those that are specialized, it stands for a template whose name is not known. */
enum { ANY_TEMPLATE = 1 };

typedef struct unit_names {
    key_list mentions;
    key_list specialized; /* the templates that the unit specializes, or instantiates explicitly */
    bool sees_all;        /* it has reflection, or could not be read */
} unit_names;

/* Is among the mentions of a module's primary interface unit. */
static inline uint32_t primary_key(str module)
{
    return name_hash(module) ^ 0x5bd1e994;
}

/* Damaged bytes give a unit that sees all. */
unit_names names_decode(arena *a, str bytes);

#endif
