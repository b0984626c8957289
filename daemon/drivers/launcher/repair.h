/* Bringing importers into step with their providers, by compiling them again in place.
 *
 * That is done when a provider's real command comes, and again at a link. The build stops only if
 * an importer does not compile, cannot be compiled by us, or has already gone into a library. What
 * is wrong is then left out of date, so that the next build is right. For tasks. */
#ifndef DAEMON_DRIVERS_LAUNCHER_REPAIR_H
#define DAEMON_DRIVERS_LAUNCHER_REPAIR_H

#include "daemon/drivers/launcher/mismatch.h"

/* Each is false, with a message, if the build must stop. */

/* After the providers' receipts have been put. The request must hold no output's lease. */
bool repair_importers(work *w, provisions provided, error *err);
/* Before the link runs. Sets `objects` to what goes into it, in the work's arena. The work need not
 * be open. */
bool repair_link(work *w, const command *link, linked_objects *objects, error *err);
/* Once more, if the link's own sources have provided modules. Their objects must still exist. */
bool repair_link_with(work *w, const command *link, provisions own, error *err);

#endif
