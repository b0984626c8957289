/* What the launcher keeps of a build's commands. daemon/drivers/launcher/receipts.h says what it is
 * for. */
#ifndef SCHEMA_RECEIPT_H
#define SCHEMA_RECEIPT_H

#include "schema/entries.h"

/* What make has said that it will run. */
typedef struct commands_entry {
    VEC(command_entry) commands;
} commands_entry;

/* A BMI that the launcher chose for an object. */
typedef struct assumption_entry {
    str module;
    digest command; /* of the provider, as it was chosen */
    digest interface;
    str source, output; /* the provider's, absolute */
    uint64_t guessed;   /* its real command was yet to come */
} assumption_entry;

/* How an object was made. It can be read as its command alone. */
typedef struct receipt_entry {
    command_entry command;
    strs args; /* the whole command line; empty if that is unknown */
    strs environment;
    uint64_t umask;
    str root;
    uint64_t time;     /* in nanoseconds since 1970 */
    digest object;     /* none if the compiler wrote it without us */
    str replaced;      /* the digests of the wrong objects that it has had, newest first */
    uint64_t followed; /* a depfile lists the inputs of its imports */
    str module;        /* that it provides */
    digest interface;
    VEC(assumption_entry) assumptions;
    digest compiler; /* its identity; none if it ran without us */
    uint64_t began;  /* its compile, as `time` is counted */
} receipt_entry;

extern const layout commands_layout, receipt_layout;

#endif
