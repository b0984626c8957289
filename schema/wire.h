/* The messages between bmi and bmid. docs/protocol.md specifies their bytes. */
#ifndef SCHEMA_WIRE_H
#define SCHEMA_WIRE_H

#include "base/buf.h"
#include "schema/view.h"

/* Which file a path names, for one process. */
typedef struct wire_inode {
    uint64_t device, inode;
} wire_inode;

/* What a client wants. The daemon does the work of every command. */
typedef struct request {
    strs args; /* a command and its arguments, as schema/cli.h reads them */
    str cwd;   /* absolute, without links, after -C */
    strs env;  /* NAME=VALUE */
    uint32_t umask;
    uint32_t slots;     /* how many jobs the client runs at once; at least 1 */
    bool colour_stdout; /* whether escape sequences are welcome there */
    bool colour_stderr;
    str program;                      /* the absolute path of the running bmi */
    wire_inode root_inode, cwd_inode; /* as the client sees "/" and `cwd` */
    uint64_t processor;               /* a hash of its model and features */
    process_view view;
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
    /* If set, a file in which the client lists the paths that the job consults, if it can tell them
     * all. Each item is a `trace_use`, an absolute path and a NUL. */
    str trace;

    /* With `mapper`, the client gives the process one end of a socketpair as descriptor
     * JOB_MAPPER_FD, and answers GCC's mapper protocol there from these fields. */
    bool mapper;
    str repository;          /* the reply to MODULE-REPO */
    str export_path;         /* the reply to any MODULE-EXPORT; empty to refuse */
    module_files imports;    /* a header unit matches any spelling that names the same file */
    module_files translated; /* headers whose #include becomes an import */
} job;

enum trace_use { TRACE_READ = 'r', TRACE_LOOKED = 's', TRACE_LISTED = 'l', TRACE_MADE = 'w' };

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

typedef enum stream { STREAM_OUT = 1, STREAM_ERR = 2 } stream;

/* What `bmi mapper` passes on from GCC during a "mapper" request. */
typedef enum question_kind {
    QUESTION_REPOSITORY = 1,
    QUESTION_EXPORT = 2,
    QUESTION_IMPORT = 3,
    QUESTION_IMPORT_NAME = 4, /* GCC wants the path and will not open the file */
} question_kind;

typedef struct question {
    question_kind kind;
    str name;
} question;

typedef enum hello_verdict {
    HELLO_ACCEPTED = 1, /* the request that follows the client's hello will be served */
    HELLO_LEAVING = 2,  /* it will not; the connection closes when the daemon has gone */
    HELLO_REFUSED = 3,  /* it will not, for `reason` */
} hello_verdict;

/* The first message each way. Every release reads and writes it alike: it must never change. */
typedef struct hello {
    uint32_t protocol;
    str release;
    bool stop;             /* from the client: the daemon is to leave */
    hello_verdict verdict; /* this and the rest are from the daemon */
    uint32_t pid;
    str reason;
} hello;

typedef enum message_kind {
    MESSAGE_HELLO = 1,
    /* From the client. */
    MESSAGE_REQUEST = 2,
    MESSAGE_RESULT = 3,
    MESSAGE_QUESTION = 4,
    MESSAGE_NO_MORE_QUESTIONS = 5,
    /* From the daemon. The last three each end a request. */
    MESSAGE_JOB = 6,
    MESSAGE_PRINT = 7,
    MESSAGE_PROGRESS = 8,
    MESSAGE_ANSWER = 9,
    MESSAGE_EXIT = 10,
    MESSAGE_HAND_BACK = 11,
    MESSAGE_REFUSAL = 12,
    /* From a client that has jobs, every WIRE_PULSE_MS. */
    MESSAGE_PULSE = 13,
} message_kind;

/* Each kind uses the fields that name it, and leaves the others zero. */
typedef struct message {
    message_kind kind;
    hello hello;          /* HELLO */
    request request;      /* REQUEST */
    uint64_t id;          /* JOB, and its RESULT */
    job job;              /* JOB */
    job_result result;    /* RESULT */
    question question;    /* QUESTION */
    stream to;            /* PRINT */
    str text;             /* PRINT, PROGRESS, ANSWER, REFUSAL */
    uint64_t done, total; /* PROGRESS */
    bool ok;              /* ANSWER; in a REFUSAL, that the daemon is making way for another */
    int status;           /* EXIT */
    strs args;            /* HAND_BACK */
} message;

enum {
    WIRE_PROTOCOL = 1,
    WIRE_HEADER_SIZE = 5,
    WIRE_PULSE_MS = 1000,
    WIRE_MAX_OUTPUT = 1 << 30, /* of what one job prints */
};

typedef enum wire_status { WIRE_OK, WIRE_INCOMPLETE, WIRE_MALFORMED } wire_status;

/* Appends the message's frame. */
void wire_put(buf *out, const message *m);
/* Copies the first message of `in` to the arena, and moves `in` past it. A frame of an unknown
 * kind, or too long for its kind, is malformed as soon as its header is there. */
wire_status wire_take(arena *a, str *in, message *m);

/* This program's protocol and release. */
hello wire_own_hello(void);
bool wire_is_own_version(const hello *h);
/* All zeroes if there is no such file. */
wire_inode wire_inode_of(str path);

#endif
