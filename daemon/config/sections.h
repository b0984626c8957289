/* The sections of bmi.ini that name programs and libraries. */
#ifndef DAEMON_CONFIG_SECTIONS_H
#define DAEMON_CONFIG_SECTIONS_H

#include "daemon/config/ini_file.h"
#include "daemon/config/settings.h"

/* Adds the target that a heading names. */
bool sections_add(arena *a, settings *s, const ini_item *heading, error *err);
/* Checks that names are distinct, that each target has sources, and that `uses` names libraries
 * and forms no cycle. */
bool sections_check(const settings *s, error *err);

#endif
