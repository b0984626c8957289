/* Signals that end the client are put off while it has something to clean up. */
#ifndef CLIENT_SIGNALS_H
#define CLIENT_SIGNALS_H

#include <sys/types.h>

/* From now on, such a signal is only noted, and interrupts whatever call waits. */
void signals_catch(void);
/* Readable after such a signal or a child's exit; -1 while nothing is caught. */
int signals_fd(void);
/* Empties signals_fd. */
void signals_drain(void);
/* The signal that has come, or 0. */
int signals_pending(void);
/* Undoes signals_catch, and dies of the signal that has come, if any. */
void signals_release(void);
/* fork, for a child that catches nothing. */
pid_t signals_fork(void);

#endif
