/* The sections of bmi.ini that name programs and libraries. */
#ifndef DAEMON_CONFIG_TARGETS_H
#define DAEMON_CONFIG_TARGETS_H

#include "daemon/config/ini_file.h"
#include "daemon/config/settings.h"

/* Adds the target that a heading names. */
bool targets_add(arena *a, settings *s, const ini_item *heading, error *err);
/* Checks that names are distinct, that each target has sources, and that `uses` names libraries
 * and forms no cycle. */
bool targets_check(const settings *s, error *err);

#endif
