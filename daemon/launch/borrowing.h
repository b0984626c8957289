/* Keeping guesses honest. An object that was compiled against a BMI of our choosing has borrowed
 * it. The choice is checked when the provider's real command comes, and again at the link; if the
 * interface then differs, the borrower's object is removed. Everything here may block. */
#ifndef DAEMON_LAUNCH_BORROWING_H
#define DAEMON_LAUNCH_BORROWING_H

#include "daemon/launch/choose.h"

/* Starts the list of what the output has borrowed anew, and adds to it. */
void borrowing_clear(const work *w, str output);
void borrowing_add(const work *w, str output, str module, const command_entry *provider,
                   digest interface);

/* Whether any output has borrowed the module with a command other than this one. */
bool borrowing_is_in_doubt(const work *w, str module, const command_entry *real);
/* Checks the borrowers of the module against its real command, which known_put has stored. False,
 * with a message, if the build must stop. A message with true is a note. */
bool borrowing_check(chooser *c, const choice *real, str module, digest interface, error *err);
/* The same for the objects of a link. This also finds one that make has left behind an edit of its
 * imports. */
bool borrowing_check_link(const work *w, linked_objects objects, error *err);

#endif
