/* `bmi mapper`: GCC's module mapper, with the daemon behind it. Each returns the exit status. */
#ifndef CLIENT_MAPPER_H
#define CLIENT_MAPPER_H

#include "base/str.h"

/* Serves the compiler that started this process, on standard input and output. */
int mapper_serve_parent(arena *a);
/* Serves each compiler that connects to the socket, until a signal comes. */
int mapper_listen(arena *a, str path);

#endif
