/* A row's place is its tag, so add rows only at the end of a table. */
#include "schema/entries.h"

#define LAYOUT(type, fields) {fields, COUNT_OF(fields), sizeof(type)}

static const field fact_fields[] = {
    {FIELD_U64, offsetof(fact, kind), NULL},
    {FIELD_STR, offsetof(fact, path), NULL},
    {FIELD_STR, offsetof(fact, content), NULL},
};
static const layout fact_layout = LAYOUT(fact, fact_fields);

static const field facts_fields[] = {
    {FIELD_LIST, offsetof(facts_entry, facts), &fact_layout},
};
const layout facts_layout = LAYOUT(facts_entry, facts_fields);

static const field run_fields[] = {
    {FIELD_DIGEST, offsetof(run_entry, facts), NULL},
    {FIELD_STR, offsetof(run_entry, out), NULL},
    {FIELD_STR, offsetof(run_entry, err), NULL},
    {FIELD_DIGEST, offsetof(run_entry, output), NULL},
    {FIELD_U64, offsetof(run_entry, partial), NULL},
};
const layout run_layout = LAYOUT(run_entry, run_fields);

static const field inputs_fields[] = {
    {FIELD_DIGEST, offsetof(inputs_entry, facts), NULL},
    {FIELD_STR, offsetof(inputs_entry, unit), NULL},
};
static const layout inputs_layout = LAYOUT(inputs_entry, inputs_fields);

static const field manifest_fields[] = {
    {FIELD_LIST, offsetof(manifest_entry, inputs), &inputs_layout},
};
const layout manifest_layout = LAYOUT(manifest_entry, manifest_fields);

static const field summary_fields[] = {
    {FIELD_DIGEST, offsetof(summary_entry, blob), NULL},
    {FIELD_STR, offsetof(summary_entry, traits), NULL},
    {FIELD_DIGEST, offsetof(summary_entry, interface), NULL},
    {FIELD_DIGEST, offsetof(summary_entry, floating), NULL},
    {FIELD_DIGEST, offsetof(summary_entry, places), NULL},
    {FIELD_U64, offsetof(summary_entry, unseen), NULL},
};
const layout summary_layout = LAYOUT(summary_entry, summary_fields);

static const field bmi_import_fields[] = {
    {FIELD_STR, offsetof(bmi_import_entry, name), NULL},
    {FIELD_STR, offsetof(bmi_import_entry, path), NULL},
};
static const layout bmi_import_layout = LAYOUT(bmi_import_entry, bmi_import_fields);

static const field bmi_fields[] = {
    {FIELD_DIGEST, offsetof(bmi_entry, blob), NULL},
    {FIELD_STR, offsetof(bmi_entry, name), NULL},
    {FIELD_STR, offsetof(bmi_entry, source), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, setup), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, interface.summary.blob), NULL},
    {FIELD_STR, offsetof(bmi_entry, interface.summary.traits), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, interface.meaning), NULL},
    {FIELD_LIST, offsetof(bmi_entry, imports), &bmi_import_layout},
    {FIELD_DIGEST, offsetof(bmi_entry, interface.summary.floating), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, interface.summary.places), NULL},
    {FIELD_U64, offsetof(bmi_entry, interface.summary.unseen), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, interface.id), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, interface.below), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, interface.linkage), NULL},
    {FIELD_DIGEST, offsetof(bmi_entry, against), NULL},
    {FIELD_U64, offsetof(bmi_entry, stripped), NULL},
};
const layout bmi_layout = LAYOUT(bmi_entry, bmi_fields);

static const field interface_fields[] = {
    {FIELD_DIGEST, offsetof(interface_entry, id), NULL},
    {FIELD_DIGEST, offsetof(interface_entry, linkage), NULL},
};
const layout interface_layout = LAYOUT(interface_entry, interface_fields);

static const field link_fields[] = {
    {FIELD_STR, offsetof(basis_link, name), NULL},
    {FIELD_DIGEST, offsetof(basis_link, basis), NULL},
};
static const layout link_layout = LAYOUT(basis_link, link_fields);

static const field basis_fields[] = {
    {FIELD_DIGEST, offsetof(basis_entry, setup), NULL},
    {FIELD_DIGEST, offsetof(basis_entry, id), NULL},
    {FIELD_DIGEST, offsetof(basis_entry, linkage), NULL},
    {FIELD_DIGEST, offsetof(basis_entry, summary.blob), NULL},
    {FIELD_DIGEST, offsetof(basis_entry, summary.places), NULL},
    {FIELD_U64, offsetof(basis_entry, summary.unseen), NULL},
    {FIELD_LIST, offsetof(basis_entry, imports), &link_layout},
};
const layout basis_layout = LAYOUT(basis_entry, basis_fields);

static const field side_output_fields[] = {
    {FIELD_STR, offsetof(side_output_entry, extension), NULL},
    {FIELD_DIGEST, offsetof(side_output_entry, blob), NULL},
};
static const layout side_output_layout = LAYOUT(side_output_entry, side_output_fields);

static const field result_fields[] = {
    {FIELD_DIGEST, offsetof(result_entry, output), NULL},
    {FIELD_LIST, offsetof(result_entry, side_outputs), &side_output_layout},
    {FIELD_STR, offsetof(result_entry, out), NULL},
    {FIELD_STR, offsetof(result_entry, err), NULL},
    {FIELD_DIGEST, offsetof(result_entry, interface_key), NULL},
    {FIELD_DIGEST, offsetof(result_entry, interface.summary.blob), NULL},
    {FIELD_U64, offsetof(result_entry, defines_main), NULL},
    {FIELD_U64, offsetof(result_entry, milliseconds), NULL},
    {FIELD_DIGEST, offsetof(result_entry, depfile), NULL},
    {FIELD_DIGEST, offsetof(result_entry, wording), NULL},
    {FIELD_U64, offsetof(result_entry, sights), NULL},
    {FIELD_DIGEST, offsetof(result_entry, interface.id), NULL},
    {FIELD_DIGEST, offsetof(result_entry, interface.meaning), NULL},
    {FIELD_DIGEST, offsetof(result_entry, interface.linkage), NULL},
    {FIELD_STR, offsetof(result_entry, interface.summary.traits), NULL},
    {FIELD_DIGEST, offsetof(result_entry, interface.summary.places), NULL},
    {FIELD_U64, offsetof(result_entry, interface.summary.unseen), NULL},
    {FIELD_LIST, offsetof(result_entry, basis), &link_layout},
    {FIELD_DIGEST, offsetof(result_entry, files), NULL},
    {FIELD_STRS, offsetof(result_entry, from_text), NULL},
};
const layout result_layout = LAYOUT(result_entry, result_fields);

static const field import_fields[] = {
    {FIELD_STR, offsetof(import_entry, name), NULL},
    {FIELD_DIGEST, offsetof(import_entry, id), NULL},
    {FIELD_DIGEST, offsetof(import_entry, setup), NULL},
    {FIELD_DIGEST, offsetof(import_entry, summary), NULL},
};
static const layout import_layout = LAYOUT(import_entry, import_fields);

static const field baseline_fields[] = {
    {FIELD_DIGEST, offsetof(baseline_entry, compile_key), NULL},
    {FIELD_LIST, offsetof(baseline_entry, imports), &import_layout},
};
const layout baseline_layout = LAYOUT(baseline_entry, baseline_fields);

static const field state_fields[] = {
    {FIELD_U64, offsetof(state_entry, version), NULL},
    {FIELD_DIGEST, offsetof(state_entry, compile_key), NULL},
    {FIELD_DIGEST, offsetof(state_entry, compiler), NULL},
    {FIELD_STRS, offsetof(state_entry, flags), NULL},
    {FIELD_DIGEST, offsetof(state_entry, source), NULL},
    {FIELD_DIGEST, offsetof(state_entry, facts), NULL},
    {FIELD_DIGEST, offsetof(state_entry, summary), NULL},
    {FIELD_LIST, offsetof(state_entry, imports), &import_layout},
    {FIELD_U64, offsetof(state_entry, unnoticed), NULL},
};
const layout state_layout = LAYOUT(state_entry, state_fields);

static const field held_fields[] = {
    {FIELD_DIGEST, offsetof(held_entry, facts), NULL},
    {FIELD_STR, offsetof(held_entry, bmi), NULL},
    {FIELD_STR, offsetof(held_entry, owner), NULL},
    {FIELD_U64, offsetof(held_entry, request), NULL},
    {FIELD_DIGEST, offsetof(held_entry, object), NULL},
    {FIELD_STR, offsetof(held_entry, out), NULL},
    {FIELD_STR, offsetof(held_entry, err), NULL},
    {FIELD_U64, offsetof(held_entry, source_time), NULL},
};
const layout held_layout = LAYOUT(held_entry, held_fields);

static const field placed_fields[] = {
    {FIELD_STR, offsetof(placed_entry, bmi), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, interface.id), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, interface.below), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, interface.meaning), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, interface.linkage), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, interface.summary.blob), NULL},
    {FIELD_STR, offsetof(placed_entry, interface.summary.traits), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, interface.summary.places), NULL},
    {FIELD_U64, offsetof(placed_entry, interface.summary.unseen), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, imports), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, source), NULL},
    {FIELD_DIGEST, offsetof(placed_entry, facts), NULL},
    {FIELD_STR, offsetof(placed_entry, cwd), NULL},
    {FIELD_STRS, offsetof(placed_entry, words), NULL},
};
const layout placed_layout = LAYOUT(placed_entry, placed_fields);

static const field command_fields[] = {
    {FIELD_U64, offsetof(command_entry, version), NULL},
    {FIELD_STR, offsetof(command_entry, cwd), NULL},
    {FIELD_STRS, offsetof(command_entry, words), NULL},
    {FIELD_STR, offsetof(command_entry, source), NULL},
    {FIELD_STR, offsetof(command_entry, output), NULL},
    {FIELD_STR, offsetof(command_entry, make_variables), NULL},
    {FIELD_U64, offsetof(command_entry, portable), NULL},
    {FIELD_STRS, offsetof(command_entry, variables), NULL},
    {FIELD_U64, offsetof(command_entry, language), NULL},
    {FIELD_U64, offsetof(command_entry, product), NULL},
    {FIELD_U64, offsetof(command_entry, wants_bmi), NULL},
    {FIELD_U64, offsetof(command_entry, only_imported), NULL},
    {FIELD_U64, offsetof(command_entry, exact), NULL},
    {FIELD_U64, offsetof(command_entry, loose_lines), NULL},
    {FIELD_STR, offsetof(command_entry, object), NULL},
    {FIELD_STRS, offsetof(command_entry, verbatim), NULL},
    {FIELD_STR, offsetof(command_entry, bmi), NULL},
    {FIELD_STRS, offsetof(command_entry, bmis), NULL},
    {FIELD_STRS, offsetof(command_entry, bmi_names), NULL},
};
const layout command_layout = LAYOUT(command_entry, command_fields);
