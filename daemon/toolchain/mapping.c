#include "daemon/toolchain/mapping.h"

#include "base/buf.h"
#include "base/path.h"
#include "schema/unit.h"

str mapping_default_file(arena *a, str name)
{
    if (!unit_name_is_header(name))
        return str_concat(a, str_replace(a, name, S(":"), S("-")), S(".gcm"));
    buf file = {0};
    buf_add_char(&file, path_is_absolute(name) ? '.' : ',');
    str rest = str_tail(name, path_is_absolute(name) ? 1 : 2);
    for (str part; str_next(&rest, '/', &part);) {
        buf_add_char(&file, '/');
        buf_add(&file, str_is(part, "..") ? S(",,") : part);
    }
    buf_add(&file, S(".gcm"));
    return buf_finish(&file, a);
}

static void skip_blanks(str *line)
{
    while (line->len && (line->ptr[0] == ' ' || line->ptr[0] == '\t'))
        *line = str_tail(*line, 1);
}

static str take_word(str *line)
{
    skip_blanks(line);
    size_t len = 0;
    while (len < line->len && line->ptr[len] != ' ' && line->ptr[len] != '\t')
        len++;
    str word = str_head(*line, len);
    *line = str_tail(*line, len);
    skip_blanks(line);
    return word;
}

bool mapping_file_parse(arena *a, str text, str ident, bmi_names *names)
{
    /* GCC ignores a last line that has no newline. */
    size_t last = str_find_last(text, '\n');
    text.len = last == STR_NONE ? 0 : last;
    for (str line; str_next(&text, '\n', &line);) {
        while (ident.len && line.len && !str_eq(take_word(&line), ident)) {
        }
        str name = take_word(&line);
        if (str_is(name, "$root")) {
            if (!names->repository.len)
                names->repository = line;
        } else if (str_starts(name, S("$"))) {
            return false;
        } else if (name.len) {
            module_file file = {name, line.len ? line : mapping_default_file(a, name)};
            VEC_PUSH(a, &names->files, file);
        }
    }
    return true;
}
