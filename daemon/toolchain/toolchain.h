/* A compiler under a set of flags, and the jobs that drive it. All that differs between GCC and
 * Clang is behind `family`. Nothing here runs a process or reads a file. */
#ifndef DAEMON_TOOLCHAIN_TOOLCHAIN_H
#define DAEMON_TOOLCHAIN_TOOLCHAIN_H

#include "base/digest.h"
#include "daemon/toolchain/command.h"
#include "daemon/toolchain/depfile.h"
#include "schema/unit.h"

/* What the probe shows. */
typedef struct toolchain {
    const struct family *family;
    unsigned major;    /* its version */
    uint64_t standard; /* __cplusplus, or 0 for C */
    str predefined;    /* the output of -dM */
    strs front_end;    /* the words that the driver runs, so flags that a wrapper adds show */
    strs quote_dirs, angle_dirs;
    strs absent_dirs;       /* on the search path, were they to exist */
    strs duplicate_dirs;    /* left off it, as other names for folders on it */
    strs driver_options;    /* as the driver passes them on to its programs */
    strs program_dirs;      /* where the driver looks for its programs before PATH */
    strs config_files;      /* that the driver read */
    strs installation_dirs; /* where a newly installed library would be preferred */
    bool side_effect;       /* the front end reads or writes what we cannot follow */
    bool debug_info;        /* it emits some */
    bool libcxx;            /* the standard library is libc++ */
} toolchain;

/* One run of the compiler on one unit. Output paths are absolute, or relative to the setup's. */
typedef struct invocation {
    const command *command;
    const unit *unit;
    bool modules;    /* the unit needs them turned on */
    bool preprocess; /* only write the preprocessor's output */
    /* With `preprocess`: write only the depfile, and leave system headers out of it. */
    bool lists_own_headers;
    /* Write only `bmi_output`, whatever the command's product. It is the kind of BMI that the
     * command itself would give its importers. */
    bool bmi_alone;
    /* If set, the absolute path of a file, alone in its folder, that stands in for the source. See
     * toolchain_stand_in. The depfile may name it in place of the source. */
    str text;
    str output;
    str bmi_output; /* set for every unit that provides a BMI */
    str depfile;
    str repository;            /* the folder that the BMI paths below are relative to */
    module_files imports;      /* named modules: every one that it may read */
    module_files header_units; /* by the header's path; only those it imports itself */
    bool translate;            /* an #include of one of these headers becomes an import */
} invocation;

typedef struct family {
    const char *name;
    const char *bmi_suffix;
    unsigned oldest;            /* the first version whose modules we support */
    unsigned newest;            /* the last that has been tested; see habits.h */
    bool needs_modules_flag;    /* modules are off unless asked for, whatever the standard */
    bool mapper_names_bmis;     /* BMIs are named in a mapping file, the output among them */
    bool bmis_hold_paths;       /* a BMI holds the absolute paths of sources and of header units */
    bool editors_read_bmis;     /* its language server loads them */
    bool checks_pch_times;      /* a precompiled header is void once its inputs' times change */
    bool bmis_note_throwing;    /* a BMI says which bodies it found unable to throw */
    bool bmis_hold_counter;     /* an importer's __COUNTER__ goes on from its import's */
    bool type_names_hold_lines; /* it names a lambda or an unnamed type by its position */
    bool finds_first_declaration; /* an importer's debug info has a free function's first line */
    const char *modules_macro;    /* a -D for what the modules flag defines, or NULL */
    /* Text that its driver holds, and no wrapper does. NULL where the driver is the front end. */
    const char *driver_mark;
    bool warns_of_unused; /* options, such as those for a link in a compile */
    bool guards_input;    /* it refuses an output that is its source */
    /* It takes HEADER.gch for a first #include, and not only for a -include. */
    bool finds_precompiled;
    bool wp_hides_output; /* under -Wp,-MD, the depfile's target is not the -o */
    /* The first version known to emit an instance of a template that an import has made too. */
    unsigned emits_instances_from;
    unsigned lists_mapping_from; /* the first version whose depfiles list a mapping file */

    /* These lists end in NULL. */

    /* Starts of the names of the shared libraries that decide what it makes. */
    const char *const *libraries;
    /* The programs that it runs to make objects, and that a probe does not show. */
    const char *const *programs;
    /* Patterns of options that our jobs would drop or override, and that it refuses or obeys. */
    const char *const *strangers;
    /* Words in the front end's line that make it read or write what we cannot follow. */
    const char *const *side_effects;
    /* Flags that make it remark on the plain bodies of an import. */
    const char *const *body_readers;
    /* The variables that change how it words its diagnostics. */
    const char *const *wording_variables;

    /* Adds the setup's flags to the job, less those whose role's bit is in `without`. */
    void (*add_flags)(arena *a, const invocation *run, uint32_t without, job *j);
    /* Adds the source, its language and all that concerns modules to the job. */
    void (*add_unit)(arena *a, const toolchain *t, const invocation *run, job *j);
    str (*stand_in)(arena *a, const command *c, str text);
    /* The imports for which a failed job lacked a BMI. */
    unit_imports (*find_unknown)(arena *a, const job_result *result);
    depfile_layout add_depfile_word;
    /* Where it writes a BMI although the command asks for none, or the empty string. */
    str (*unasked_bmi)(arena *a, const toolchain *t, const command *c);
    /* The BMIs that one names as its imports, from its bytes. NULL where we cannot read that. */
    module_files (*read_imports)(arena *a, str bmi);
    /* The flags with which an editor's compiler finds BMIs that are named NAME.suffix in `dir`. */
    strs (*editor_flags)(arena *a, const unit *u, str dir);
    /* The flag that names one BMI in place of that. NULL unless `editors_read_bmis`. */
    str (*editor_flag_for)(arena *a, str module, str path);
} family;

extern const family family_gcc, family_clang;

job toolchain_probe_job(arena *a, const setup *s, bool cxx);
/* A wrapper may treat a compile otherwise than a probe. This job has the driver print what it would
 * run for one, and the function after it adds that to the probe's standard error. */
job toolchain_rehearsal_job(arena *a, const setup *s, bool cxx);
str toolchain_add_rehearsal(arena *a, str err, str rehearsal);
/* Whether the probe surely gives the same in every working directory. `program` is the driver's
 * real path. */
bool toolchain_probe_is_placeless(arena *a, const setup *s, str program, strs env);
/* The job that has the loader list a program's shared libraries, and those among its output that
 * are part of the compiler. */
job toolchain_libraries_job(arena *a, str cwd, str program);
strs toolchain_libraries(arena *a, const toolchain *t, str out);
/* Whether a flag or a variable asks for the processor at hand, as -march=native does. */
bool toolchain_targets_host(const setup *s, strs env);
/* Whether a flag or a variable sends the driver to look for its programs and configuration in
 * places of the user's. */
bool toolchain_is_redirected(const setup *s, strs env);
/* Whether a configuration file's text leaves something to other files or to the processor. */
bool toolchain_config_is_open(str text);
/* False if the output is not that of a compiler that we know. */
bool toolchain_parse(arena *a, str out, str err, toolchain *t);
/* False, with a message, if it is too old to build modules. */
bool toolchain_check_version(const toolchain *t, const setup *s, error *err);
/* Equal for two toolchains if one can read the BMIs of the other. */
digest toolchain_dialect(const toolchain *t);
/* The variables that can change what a compiler makes, as NAME=VALUE. */
strs toolchain_environment(arena *a, strs env);

job toolchain_job(arena *a, const toolchain *t, const invocation *run);
/* The bytes of a file with which a job reads `text` as if it were the command's source. */
str toolchain_stand_in(arena *a, const toolchain *t, const command *c, str text);
/* False if a compile under these flags would miss a diagnostic, were it given a BMI of interface
 * text. */
bool toolchain_accepts_text(const toolchain *t, const setup *s);
/* The files that the command may write beside its output, by their extensions. */
strs toolchain_side_outputs(arena *a, const setup *s);
/* Whether the flags read or write something that we cannot follow. */
bool toolchain_has_side_effect(const toolchain *t, const setup *s);
/* For the probe, which keeps the answer in `side_effect`. */
bool toolchain_front_end_has_side_effect(const toolchain *t);
/* The caller's options that a compile job repeats as they are, although they are no flags: they
 * choose its product, or the compiler remarks on them. */
strs toolchain_verbatim(arena *a, const toolchain *t, const command *c);
/* Whether the compiler would refuse, or remark on, an option that our jobs leave out. */
bool toolchain_would_refuse(const toolchain *t, const command *c);
/* Whether the output of -E has its macros expanded, and line markers of the usual form. */
bool toolchain_preprocesses_plainly(const toolchain *t);
/* Whether a member defined in its class is inline even when attached to a named module. */
bool toolchain_members_inline(const toolchain *t);

/* For every job. Behind a link or a script, ccache would not notice that a BMI has changed. */
#define NO_OTHER_CACHE "CCACHE_DISABLE=1"
/* The working directory as the jobs of a portable setup see it: the same in every checkout. */
#define PORTABLE_CWD "/proc/self/cwd"
/* Equal for two environments in which the compiler words its diagnostics alike. */
digest toolchain_wording(const toolchain *t, strs env);
/* Diagnostics as the user should see them. */
str toolchain_present(arena *a, str text, bool colour);

#endif
