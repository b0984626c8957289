/* What the engine keeps in the store and the index. docs/formats.md gives each one's key. */
#ifndef SCHEMA_ENTRIES_H
#define SCHEMA_ENTRIES_H

#include "base/digest.h"
#include "schema/fields.h"

/* Part of every key, and the first field of what is kept under no key. It rises when an entry's
 * meaning changes; a new field alone needs no new version. */
enum { ENTRIES_VERSION = 1 };

/* One thing about a path that held when a job ran. These numbers are stored. */
enum fact_kind {
    FACT_READ = 0,        /* a regular file with this content, which the job's depfile lists */
    FACT_READ_SYSTEM = 1, /* the same, in a system folder */
    FACT_CONTENT = 2,     /* a regular file with this content */
    FACT_PROGRAM = 3,     /* a program or library with this stamp */
    FACT_FILE = 4,        /* a regular file */
    FACT_NO_FILE = 5,
    FACT_NO_FOLDER = 6,
    FACT_LISTING = 7, /* a folder with these names in it */
    FACT_STATUS = 8,  /* it leads to the same real path, and to the same file, or still to none */
    FACT_ABSENT = 9,
    FACT_REAL_PATH = 10, /* it leads to the same real path */
};

typedef struct fact {
    uint64_t kind;
    str path;    /* absolute, or relative to the job's working directory */
    str content; /* a digest's bytes, where the kind has one */
} fact;

typedef struct facts_entry {
    VEC(fact) facts;
} facts_entry;

/* What a probe, a query or a link gave while its facts held. */
typedef struct run_entry {
    digest facts;
    str out, err;
    digest output;    /* the file that it made */
    uint64_t partial; /* it may rest on more than its facts */
} run_entry;

/* One set of headers that a source has been preprocessed with. */
typedef struct inputs_entry {
    digest facts;
    str unit; /* as schema/unit.h encodes it */
} inputs_entry;

typedef struct manifest_entry {
    VEC(inputs_entry) inputs; /* newest first */
} manifest_entry;

/* A summary, and what is needed of it without reading its blob. */
typedef struct summary_entry {
    digest blob;
    str traits;
    digest interface; /* what summary_digest gave */
    digest floating;  /* the digest of its floating part, if it has one */
    digest places;    /* the blob of that part's places */
    uint64_t unseen;  /* the sights that show positions which `interface` leaves out */
} summary_entry;

typedef struct bmi_import_entry {
    str name;
    str path; /* as the build system named it; empty for a BMI of our own */
} bmi_import_entry;

/* What a text of a unit is to its importers. */
typedef struct interface_entry {
    digest id;             /* equal only if importers get the same objects, positions aside */
    digest below;          /* covers the ids of its imports */
    digest meaning;        /* what importers see, apart from flags that do not concern them */
    digest linkage;        /* the blob for the first object that had this id; may be none */
    summary_entry summary; /* zeroed if there is none */
} interface_entry;

typedef struct bmi_entry {
    digest blob;
    str name;
    str source;
    digest setup;              /* the compiler and flags */
    interface_entry interface; /* of the text that it was made from */
    VEC(bmi_import_entry) imports;
    digest against;    /* covers the BMIs that it was made against */
    uint64_t stripped; /* it was made from interface text */
} bmi_entry;

typedef struct basis_link {
    str name;
    digest basis; /* the key of a basis_entry */
} basis_link;
typedef VEC(basis_link) basis_links;

/* One text of a unit, and through its links the texts of all that it imports. */
typedef struct basis_entry {
    digest setup, id, linkage;
    summary_entry summary; /* its blob, places and unseen sights alone */
    basis_links imports;
} basis_entry;

typedef struct side_output_entry {
    str extension;
    digest blob;
} side_output_entry;

/* A compile that succeeded. */
typedef struct result_entry {
    digest output;
    VEC(side_output_entry) side_outputs;
    str out, err;
    digest interface_key;      /* written only by release 0.1 */
    interface_entry interface; /* with no id unless the unit had an importer */
    uint64_t defines_main;
    uint64_t milliseconds;
    digest depfile;    /* the blob of the compiler's own, with fixed words for its targets */
    digest wording;    /* the locale and colours of `err` */
    uint64_t sights;   /* with which its own code may observe positions in its imports */
    basis_links basis; /* the texts of its imports for which it is right */
    digest files;      /* covers what it holds of the BMI files that a build system names */
    strs from_text;    /* the modules whose BMIs it had from interface text */
} result_entry;

/* One unit that a compile could import. */
typedef struct import_entry {
    str name;
    digest id; /* of its interface */
    digest setup;
    digest summary;
} import_entry;
typedef VEC(import_entry) import_entries;

/* The result that sparing starts from. */
typedef struct baseline_entry {
    digest compile_key;
    import_entries imports; /* written only by release 0.1 */
} baseline_entry;

/* All that went into an output, to explain the next compile. */
typedef struct state_entry {
    uint64_t version;
    digest compile_key;
    digest compiler;
    strs flags;
    digest source;
    digest facts;
    digest summary;
    import_entries imports;
    uint64_t unnoticed; /* it was compiled, and its interface stayed the same */
} state_entry;

/* The BMI that importers get of a provider whose result cannot be stored; see held.h. */
typedef struct held_entry {
    digest facts;
    str bmi;          /* a bmi_entry */
    str owner;        /* an object's absolute path; may be empty */
    uint64_t request; /* when the one that made it began */
    digest object;    /* if set, the provider's own compile may take this and what follows */
    str out, err;
    uint64_t source_time;
} held_entry;

/* A BMI that was put where a build system names it, and the text that it stands for there. */
typedef struct placed_entry {
    str bmi; /* a bmi_entry */
    interface_entry interface;
    digest imports; /* covers their texts and their BMIs */
    digest source, facts;
    str cwd;
    strs words; /* the command that put it there */
} placed_entry;

/* A command that the launcher has run. */
typedef struct command_entry {
    uint64_t version;
    str cwd;
    strs words; /* the compiler and its flags */
    str source; /* as the command spells it */
    str output; /* absolute */
    str make_variables;
    uint64_t portable;
    strs variables; /* those that act as flags, each as NAME=VALUE, or NAME if it was unset */

    /* What else a dry run needs to come to the command's keys. It is all zero where not known. */
    uint64_t language, product, wants_bmi, only_imported, exact, loose_lines;
    str object;     /* as the command spells it */
    strs verbatim;  /* the words that draw a remark from the compiler, and have no other effect */
    str bmi;        /* absolute, if the build system names it */
    strs bmis;      /* those of its direct imports, in the same way */
    strs bmi_names; /* and the name of each */
} command_entry;

extern const layout facts_layout, run_layout, manifest_layout, summary_layout, bmi_layout,
    interface_layout, basis_layout, result_layout, baseline_layout, state_layout, held_layout,
    placed_layout, command_layout;

#endif
