/* What reach_names encodes. For this folder alone. */
#ifndef DAEMON_SUMMARY_NAMES_H
#define DAEMON_SUMMARY_NAMES_H

#include "daemon/summary/model.h"

/* Among those that are specialized, it stands for a template whose name is not known. */
enum { ANY_TEMPLATE = 1 };

typedef struct unit_names {
    key_list mentions;
    key_list specialized; /* the templates that the unit specializes */
    bool sees_all;        /* it has reflection, or could not be read */
} unit_names;

/* Damaged bytes give a unit that sees all. */
unit_names names_decode(arena *a, str bytes);

#endif
