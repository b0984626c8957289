/* The messages between bmi and bmid. docs/protocol.md specifies their bytes. */
#ifndef SCHEMA_WIRE_H
#define SCHEMA_WIRE_H

#include "base/buf.h"

/* What a client wants. The daemon does the work of every command. */
typedef struct request {
    strs args; /* a command and its arguments, as schema/cli.h reads them */
    str cwd;   /* absolute, without links, after -C */
    strs env;  /* NAME=VALUE */
    uint32_t umask;
    uint32_t slots;     /* how many jobs the client runs at once; at least 1 */
    bool colour_stdout; /* whether escape sequences are welcome there */
    bool colour_stderr;
    str program; /* the absolute path of the running bmi */
} request;

/* A module, or a header unit by its path, and its BMI. */
typedef struct module_file {
    str name;
    str path;
} module_file;
typedef VEC(module_file) module_files;

/* A process for the client to run, in the client's environment, with no standard input. */
typedef struct job {
    strs args;    /* args[0] is searched for on PATH unless it has a slash */
    str cwd;      /* absolute; the client sets PWD to match if it differs from its own */
    strs env;     /* NAME=VALUE to set, or NAME to unset */
    strs outputs; /* absolute; the client removes these if it ends the job or a signal does */

    /* With `mapper`, the client gives the process one end of a socketpair as descriptor
     * JOB_MAPPER_FD, and answers GCC's mapper protocol there from these fields. */
    bool mapper;
    str repository;          /* the reply to MODULE-REPO */
    str export_path;         /* the reply to any MODULE-EXPORT; empty to refuse */
    module_files imports;    /* a header unit matches any spelling that names the same file */
    module_files translated; /* headers whose #include becomes an import */
} job;

/* Far above the descriptors that make uses for its jobserver. */
enum { JOB_MAPPER_FD = 63 };

typedef struct job_result {
    int status;    /* the exit status; 128 + N after signal N; 127 if it did not start, with why
                      in `err` */
    str out, err;  /* all that it printed */
    strs unknown;  /* imports that the mapper was asked to open and `imports` lacks, as GCC named
                      them */
    bool exported; /* the mapper saw MODULE-COMPILED */
    uint64_t milliseconds;
} job_result;

#endif
