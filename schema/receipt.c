/* A row's place is its tag, so add rows only at the end of a table. */
#include "schema/receipt.h"

static const field commands_fields[] = {
    {FIELD_LIST, offsetof(commands_entry, commands), &command_layout},
};
const layout commands_layout = {commands_fields, COUNT_OF(commands_fields), sizeof(commands_entry)};

static const field assumption_fields[] = {
    {FIELD_STR, offsetof(assumption_entry, module), NULL},
    {FIELD_DIGEST, offsetof(assumption_entry, command), NULL},
    {FIELD_DIGEST, offsetof(assumption_entry, interface), NULL},
    {FIELD_STR, offsetof(assumption_entry, source), NULL},
    {FIELD_STR, offsetof(assumption_entry, output), NULL},
    {FIELD_U64, offsetof(assumption_entry, guessed), NULL},
};
static const layout assumption_layout = {assumption_fields, COUNT_OF(assumption_fields),
                                         sizeof(assumption_entry)};

static const field receipt_fields[] = {
    {FIELD_U64, offsetof(receipt_entry, command.version), NULL},
    {FIELD_STR, offsetof(receipt_entry, command.cwd), NULL},
    {FIELD_STRS, offsetof(receipt_entry, command.words), NULL},
    {FIELD_STR, offsetof(receipt_entry, command.source), NULL},
    {FIELD_STR, offsetof(receipt_entry, command.output), NULL},
    {FIELD_STR, offsetof(receipt_entry, command.make_variables), NULL},
    {FIELD_U64, offsetof(receipt_entry, command.portable), NULL},
    {FIELD_STRS, offsetof(receipt_entry, args), NULL},
    {FIELD_STRS, offsetof(receipt_entry, environment), NULL},
    {FIELD_U64, offsetof(receipt_entry, umask), NULL},
    {FIELD_STR, offsetof(receipt_entry, root), NULL},
    {FIELD_U64, offsetof(receipt_entry, time), NULL},
    {FIELD_DIGEST, offsetof(receipt_entry, object), NULL},
    {FIELD_STR, offsetof(receipt_entry, replaced), NULL},
    {FIELD_U64, offsetof(receipt_entry, followed), NULL},
    {FIELD_STR, offsetof(receipt_entry, module), NULL},
    {FIELD_DIGEST, offsetof(receipt_entry, interface), NULL},
    {FIELD_LIST, offsetof(receipt_entry, assumptions), &assumption_layout},
    {FIELD_DIGEST, offsetof(receipt_entry, compiler), NULL},
    {FIELD_U64, offsetof(receipt_entry, began), NULL},
    {FIELD_STRS, offsetof(receipt_entry, command.variables), NULL},
};
const layout receipt_layout = {receipt_fields, COUNT_OF(receipt_fields), sizeof(receipt_entry)};
