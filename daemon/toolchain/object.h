/* What an object file says of itself. */
#ifndef DAEMON_TOOLCHAIN_OBJECT_H
#define DAEMON_TOOLCHAIN_OBJECT_H

#include "base/str.h"

/* Whether the object defines `main`. Gives `otherwise` for all but native 64-bit ELF code. */
bool object_defines_main(str bytes, bool otherwise);

#endif
