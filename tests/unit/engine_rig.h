/* The engine above a real store, index and file cache, with a fake executor and fake clients.
 *
 * No action ends until the test says so. After each verb the engine runs until it can only wait, so
 * a test sees one settled state after another. An action's name is its unit's, with "cpp:" before
 * it for the preprocessor, "bmi:" for a BMI made alone, and "text:" for one from interface text.
 *
 * The rig itself fails a test if a request hangs, if an action lacks an input or gets BMIs that do
 * not agree, if a good result is not what a clean build gives (toy_compiler.h), and if a lease or a
 * scratch file outlasts the requests. */
#ifndef TESTS_UNIT_ENGINE_RIG_H
#define TESTS_UNIT_ENGINE_RIG_H

#include "tests/unit/check.h"

#include "daemon/engine/reason.h"

/* Once, around all tests. With a pool of one thread, actions come in a fixed order. ONLY=PATTERN
 * runs the tests of such names. */
void rig_begin(bool one_thread);
void rig_end(void);
/* A new folder, with a new daemon. */
void rig_open(void);
void rig_close(void);

#define ENGINE_TEST(name)                                                                          \
    static void name##_inside(arena *a);                                                           \
    TEST(name)                                                                                     \
    {                                                                                              \
        rig_open();                                                                                \
        name##_inside(a);                                                                          \
        rig_close();                                                                               \
    }                                                                                              \
    static void name##_inside(__attribute__((unused)) arena *a)

/* A .cppm or .cpp file is a unit, in the order of their first writing. Its stem names it. */
void put(const char *file, const char *text);
void edit(const char *file, const char *old, const char *replacement);
void remove_object(const char *name);
void upgrade_compiler(void);
/* Removes the entries with this label. NULL stands for any kind or any name. */
void evict(const char *kind, const char *name);

typedef struct build_options {
    int unused;     /* it lets the macros below take no argument */
    unsigned slots; /* 0 stands for 1 */
    bool keep_going, dry, exact, debug;
    const char *only; /* as the launcher does, it builds this unit and its providers for its sake */
} build_options;

typedef struct session client;

client *start_with(build_options how);
#define start(...) start_with((build_options){.unused = 0, __VA_ARGS__})
#define build(...) finish_all(start(__VA_ARGS__))

/* Each of these names an action that is running. */
void finish(client *c, const char *name);
void finish_badly(client *c, const char *name);
void finish_for_want_of(client *c, const char *name, const char *module);
/* It writes its BMI, and goes on. With `final` false, that BMI spoils the objects above it, and the
 * action writes another at its end. */
void write_bmi(client *c, const char *name, bool final);
/* Finishes the actions in the order in which they come, until the request has ended. */
client *finish_all(client *c);
void leave(client *c);
/* Calls `event` in the midst of the engine's work, after so many turns of the loop. */
void after_turns(size_t turns, void (*event)(void));
/* Drops that event, and says whether it had yet to come. */
bool cancel_event(void);

/* These give names with spaces between them. The first is sorted, and the second is in order. */
const char *running(const client *c);
const char *actions(const client *c);
/* The most actions that it has asked for at once. */
size_t most_at_once(const client *c);
bool has_ended(const client *c);

/* For a request that has ended. */

bool succeeded(const client *c);
/* The units that were not current, as in "a:compiled b:spared". */
const char *outcomes(const client *c);
/* Its pointers are no longer valid. */
reason reason_of(const client *c, const char *name);
const char *why(const client *c, const char *name);

#define assert_running(c, names) assert_string_equal(running(c), names)
#define assert_actions(c, names) assert_string_equal(actions(c), names)
#define assert_outcomes(c, list) assert_string_equal(outcomes(c), list)

#endif
