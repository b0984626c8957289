/* What each rule says. A * stands for the name concerned. A warning is for a breach that
 * working code commonly has, as compilers let it pass. */
#include "daemon/scan/checker.h"

static const rule_text rules[] = {
    [RULE_RESERVED_NAME] = {"module.unit", "the module name '*' is reserved", NULL,
                            "choose a name whose first part is not 'std' with or without digits, "
                            "and in which no part has '__' or starts with '_' and a capital",
                            FINDING_ERROR},
    [RULE_KEYWORD_IN_NAME] = {"module.unit", "'*' has 'module' or 'import' as a part of its name",
                              NULL, "rename that part", FINDING_ERROR},
    [RULE_NAME_IS_MACRO] = {"cpp.module",
                            "a macro makes the module name '*', which newer compilers refuse", NULL,
                            "write the name out", FINDING_WARNING},
    [RULE_NAME_LACKING] = {"module.unit", "the partition '*' is declared without its module's name",
                           NULL, "put the module's name before the colon", FINDING_ERROR},
    [RULE_SECOND_DECLARATION] = {"basic.link", "'*' is this file's second module declaration",
                                 "the first is here", "give each module unit a file of its own",
                                 FINDING_ERROR},
    [RULE_DECLARATION_NOT_FIRST] =
        {"cpp.pre", "the declaration of '*' is not first in the file", "this comes before it",
         "move it up, or start the file with 'module;' and keep only directives between the two",
         FINDING_ERROR},
    [RULE_DIRECTIVE_BEFORE_START] =
        {"cpp.pre",
         "a directive comes before the start of the module unit, which newer compilers refuse",
         "the directive is here",
         "start the file with 'module;' or the module declaration, outside any #if",
         FINDING_WARNING},
    [RULE_DECLARATION_IN_HEADER_UNIT] = {"module.import",
                                         "a header that is imported declares the module '*'", NULL,
                                         "import the module by its name, or remove the declaration",
                                         FINDING_ERROR},
    [RULE_FRAGMENT_NOT_FIRST] = {"cpp.pre", "'module;' is not first in the file",
                                 "this comes before it",
                                 "put 'module;' at the top of the file, once", FINDING_ERROR},
    [RULE_FRAGMENT_EXPORTED] = {"cpp.pre", "a module fragment cannot be exported", NULL,
                                "remove 'export'", FINDING_ERROR},
    [RULE_FRAGMENT_UNENDED] = {"module.global.frag", "no module declaration follows 'module;'",
                               NULL, "declare the module after the includes, or remove 'module;'",
                               FINDING_ERROR},
    [RULE_CODE_IN_FRAGMENT] =
        {"module.global.frag",
         "only preprocessing directives may be written in the global module fragment",
         "the fragment starts here",
         "move the code to a header and include that, or put it after the module declaration "
         "within extern \"C++\"",
         FINDING_ERROR},
    [RULE_EXTERN_IN_FRAGMENT] = {"module.global.frag",
                                 "an 'extern' declaration is written in the global module "
                                 "fragment, where the standard allows only directives",
                                 "the fragment starts here",
                                 "move it to a header, and include that", FINDING_WARNING},
    [RULE_IMPORT_IN_FRAGMENT] = {"module.global.frag",
                                 "the import of '*' is written in the global module fragment",
                                 "the fragment starts here", "move it after the module declaration",
                                 FINDING_WARNING},
    [RULE_PRIVATE_OUTSIDE_PRIMARY] =
        {"module.private.frag", "only a primary module interface unit may have a private fragment",
         "the unit is declared here", "remove 'module :private;'", FINDING_ERROR},
    [RULE_PRIVATE_TWICE] = {"module.private.frag", "a unit may have only one private fragment",
                            "the first starts here", "remove the second 'module :private;'",
                            FINDING_ERROR},
    [RULE_IMPORTS_OWN_MODULE] = {"module.import",
                                 "an implementation unit of '*' imports its own module",
                                 "this imports it already", "remove the import", FINDING_ERROR},
    [RULE_IMPORT_LATE] = {"module.import", "the import of '*' comes after another declaration",
                          "the first declaration is here", "move the import above it",
                          FINDING_ERROR},
    [RULE_IMPORT_NESTED] = {"module.import", "the import of '*' is not in the global namespace",
                            "the scope opens here", "move the import out of the braces",
                            FINDING_ERROR},
    [RULE_IMPORT_INCLUDED] =
        {"cpp.import", "the import of '*' is included into the purview of a module",
         "the purview starts here",
         "include the header in the global module fragment, or write the import in the unit itself",
         FINDING_ERROR},
    [RULE_PARTITION_OUTSIDE_MODULE] =
        {"module.import", "the partition '*' is imported outside its module", NULL,
         "import it after the module declaration, or import the whole module", FINDING_ERROR},
    [RULE_PARTITION_QUALIFIED] =
        {"module.import", "the partition '*' is imported with its module's name", NULL,
         "within the module leave out the name before the colon; elsewhere import the whole module",
         FINDING_ERROR},
    [RULE_EXPORT_OUTSIDE_MODULE] = {"module.interface",
                                    "'export' is outside the purview of a module interface unit",
                                    NULL, "put it after 'export module NAME;', or remove it",
                                    FINDING_ERROR},
    [RULE_EXPORT_IN_IMPLEMENTATION] =
        {"module.interface", "'export' is in an implementation unit",
         "the unit is declared here, without 'export'",
         "export the declaration from an interface unit, and remove 'export' here", FINDING_ERROR},
    [RULE_EXPORT_IN_PRIVATE] =
        {"module.interface", "'export' is in the private module fragment",
         "the fragment starts here",
         "declare the name with 'export' above the fragment, and remove 'export' here",
         FINDING_ERROR},
    [RULE_EXPORT_IN_UNNAMED] = {"module.interface", "'export' is in an unnamed namespace",
                                "the namespace opens here",
                                "name the namespace, or move the declaration out of it",
                                FINDING_ERROR},
    [RULE_EXPORT_IN_BODY] = {"module.interface", "'export' is not at namespace scope",
                             "the scope opens here", "export the enclosing declaration instead",
                             FINDING_ERROR},
    [RULE_EXPORT_STATIC] = {"module.interface",
                            "an exported name is 'static', so it has internal linkage",
                            "it is exported here", "remove 'static', or do not export the name",
                            FINDING_ERROR},
    [RULE_EXPORT_UNNAMED] = {"module.interface",
                             "an unnamed namespace is exported, but has internal linkage",
                             "it is exported here",
                             "name the namespace, or move it out of the export", FINDING_ERROR},
};

finding scan_finding(const checker *k, rule r, scan_position at, scan_position other, str name)
{
    return finding_make(k->a, &rules[r], (finding_place){k->source, at.line, at.column},
                        (finding_place){other.line ? k->source : S(""), other.line, other.column},
                        name);
}

void scan_report(checker *k, rule r, scan_position at, scan_position other, str name)
{
    if (k->found.len < MOST_FINDINGS)
        VEC_PUSH(&k->walk.arena, &k->found, scan_finding(k, r, at, other, name));
}
