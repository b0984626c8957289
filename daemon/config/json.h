/* Jansson for `str`. A json_t that is returned is the caller's, to give away or json_decref. */
#ifndef DAEMON_CONFIG_JSON_H
#define DAEMON_CONFIG_JSON_H

#include "base/buf.h"
#include "base/error.h"

#include <jansson.h>

/* A JSON string. A byte that is not part of valid UTF-8 becomes U+FFFD. */
json_t *json_of_str(str s);
json_t *json_of_strs(strs list);

/* These set a member of `object`. */
void json_set_str(json_t *object, const char *key, str value);
void json_set_strs(json_t *object, const char *key, strs value);
void json_set_u64(json_t *object, const char *key, uint64_t value);
void json_set_bool(json_t *object, const char *key, bool value);
/* These add a new, empty value to their argument, which owns it, and return it to be filled. */
json_t *json_set_array(json_t *object, const char *key);
json_t *json_set_object(json_t *object, const char *key);
json_t *json_push_object(json_t *array);

/* The indented text of `value` with a final newline. Releases `value`. */
str json_finish(arena *a, json_t *value);
/* Appends the text of json_of_str(s). */
void json_add_quoted(buf *out, str s);

/* A text, which may start with a byte-order mark, is prepared and then read one value at a time.
 * json_next moves `*offset` past the value. A failure's message starts with "NAME:LINE: ". */
bool json_prepare(arena *a, str name, str *text, error *err);
json_t *json_next(str name, str text, size_t *offset, error *err);
/* A copy of a JSON string, with any bytes that were not UTF-8 as the text had them.
 * Its `ptr` is NULL if `value` is NULL or not a string. */
str json_to_str(arena *a, const json_t *value);
/* Appends copies of an array's strings. False if `value` is anything else. */
bool json_to_strs(arena *a, const json_t *value, strs *list);

#endif
