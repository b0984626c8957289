/* Which of the settings' targets a source belongs to. Paths are absolute. */
#ifndef DAEMON_DRIVERS_BUILD_MEMBERSHIP_H
#define DAEMON_DRIVERS_BUILD_MEMBERSHIP_H

#include "daemon/request/work.h"

bool membership_has(const work *w, const settings_target *target, str source);
/* The libraries that the target uses, directly or not, each before those that it uses. */
settings_targets membership_used(const work *w, arena *a, const settings_target *target);
/* 2 if the sources share a target, 1 if the provider is in a library that the importer's uses. */
size_t membership_affinity(const work *w, arena *a, str importer, str provider);

#endif
