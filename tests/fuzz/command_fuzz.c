/* Command lines, response files, mapping files and depfiles. The input is a run of pieces with a
 * NUL between them: first the command line, then the content of each file that it reads. */
#include "daemon/toolchain/command.h"
#include "daemon/toolchain/depfile.h"
#include "daemon/toolchain/mapping.h"
#include "daemon/toolchain/response.h"
#include "daemon/toolchain/toolchain.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool read_next_piece(void *rest, arena *a, str path, str *bytes)
{
    (void)a;
    (void)path;
    return str_next(rest, '\0', bytes);
}

static void check_command(arena *a, str input)
{
    str line = {0};
    str_next(&input, '\0', &line);
    strs args = {0};
    response_split(a, line, &args);

    command c;
    command_parse(a, args, S("/w/build"), (strs){0},
                  &(command_reader){.read = read_next_piece, .context = &input}, &c);
    if (c.foreign)
        return;
    /* No flag is lost or misread on its way through a setup. */
    strs words = {0};
    strs_push(a, &words, S("c++"));
    strs flags = setup_words(a, c.setup, 0);
    strs_append(a, &words, flags);
    setup again;
    if (!setup_parse(a, words, S("/w"), &again, NULL) || !strs_eq(setup_words(a, &again, 0), flags))
        abort();
    command_make_portable(a, &c, S("/w"));
    if (setup_words(a, c.setup, 0).len != flags.len)
        abort();
}

/* What a depfile can spell reads back as it was written. */
static void check_depfile(arena *a, str input)
{
    depfile_parse_linker(a, input);
    strs names = {0};
    if (!depfile_parse(a, input, &names))
        return;
    VEC_EACH (name, names) {
        if (str_ends(*name, S("\\")) || str_has(*name, S("\n")))
            return;
    }
    strs targets = {0};
    strs_push(a, &targets, S(DEPFILE_TARGET));
    buf rule = {0};
    depfile_add_rule(&rule, targets, names);
    strs again = {0};
    if (!depfile_parse(a, buf_finish(&rule, a), &again) || !strs_eq(again, names))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena a = {0};
    str input = {(const char *)data, size};
    check_command(&a, input);
    check_depfile(&a, input);
    mapping_file_parse(&a, input, str_head(input, size % 3), &(bmi_names){0});
    toolchain_parse(&a, input, input, &(toolchain){0});
    toolchain_present(&a, input, false);
    arena_free(&a);
    return 0;
}
