/* A compiler for a little of C++, as functions from bytes to bytes.
 *
 * Each line is one declaration of an `int` function or variable, and no two have one name. An
 * object is an ELF file whose code is text: the unit's own lines, and all that they take from
 * imports. That is the whole of what is inline or constexpr, the signature of anything else, and
 * which imports have initializers. With debug info it also has the position of each.
 *
 * Some words in a plain body do what no summary can foresee:
 *   starts_up   gives the object an initializer
 *   no_symbol   leaves the function out of the object's symbols
 *   unreadable  makes an object of an unknown format
 *   fussy       does nothing here; engine_rig.h has it warn above a BMI from interface text */
#ifndef TESTS_UNIT_TOY_COMPILER_H
#define TESTS_UNIT_TOY_COMPILER_H

#include "base/str.h"

/* `text` is read as the file `name`. Headers come from the working directory, and are listed. */
str toy_preprocess(arena *a, str name, str text, strs *headers);

/* `text` is preprocessed. `imports` are BMIs, or the preprocessed texts that those would hold.
 * False, with a message as the output, if a name is not declared. */
bool toy_compile(arena *a, str text, strs imports, bool debug, str *output);

/* BMIs of one text differ by their `remark`. */
str toy_bmi(arena *a, str text, strs imports, str remark);
/* Whether each was made against others among them. */
bool toy_bmis_agree(arena *a, strs bmis);

#endif
