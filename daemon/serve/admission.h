/* Whom the daemon serves, and when it had better make way for a daemon with another view. */
#ifndef DAEMON_SERVE_ADMISSION_H
#define DAEMON_SERVE_ADMISSION_H

#include "schema/wire.h"

typedef struct admission {
    process_view view;
    bool supervised; /* it was not started by a client, and gives way to none */
    int companion;   /* the last process that was found to share its mounts */
} admission;

typedef struct ruling {
    str reason;     /* why the request is refused; empty if it is served */
    bool gives_way; /* the daemon is to leave, so that the client can start its own */
} ruling;

/* `busy` says that the daemon has other clients. */
ruling admission_rule(admission *self, arena *a, const request *r, bool busy);

typedef enum company {
    COMPANY_SYSTEM,  /* its mounts are those of process 1, or there is no telling */
    COMPANY_SANDBOX, /* it shares them with some other process */
    COMPANY_NONE,    /* with none, so no client that it could serve will come */
} company;

company admission_company(admission *self);

#endif
