/* Response files among the settings' flags, as in CXXFLAGS=@flags.txt. */
#ifndef DAEMON_DRIVERS_BUILD_FLAG_FILES_H
#define DAEMON_DRIVERS_BUILD_FLAG_FILES_H

#include "daemon/request/work.h"

/* Puts the words of each in its place in the work's settings, so that keys cover them. One that
 * cannot be read stays, for the compiler to complain of. False if one is too large. A task; a
 * second call changes nothing. */
bool flag_files_expand(work *w, error *err);

#endif
