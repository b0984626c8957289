/* Seeded properties of the summary, and its limits. */
#include "tests/unit/summary_edit.h"

#include "tests/unit/summary_laws.h"

static const char sample[] =
    "module ; \n # 1 \"n.h\" 1 \n namespace n { struct X { } ; int g ( X ) ; } \n # 3 \"a.cppm\" 2 "
    "\n export module a ; \n import b ; \n export namespace m :: inline v { enum class E : int { "
    "A , B } ; template < class T , int N = ( 1 > 2 ) > requires C < T > struct V : B < T > { "
    "friend int h ( Tag ) { return g ( T { } ) ; } } ; V ( int ) -> V < int > ; } \n struct S { "
    "public : S ( ) : n { 1 } , k ( 2 ) { } ~ S ( ) ; operator int ( ) const { return n ; } int n "
    ", k : 3 ; } ; \n # pragma pack ( 1 ) \n S :: ~ S ( ) try { } catch ( ... ) { } \n static auto "
    "f ( int x , int l = __builtin_LINE ( ) ) noexcept ( false ) -> int { for ( int i = 0 ; i < x "
    "; ++ i ) { const int c = i ; switch ( c ) { case 1 : t < c > ( R\"(})\" ) ; } } if ( x ) "
    "throw [ ] { } ; else return 'c' ; } \n extern \"C\" { typedef int ( * P ) ( ) ; } using "
    "namespace n ; template < > struct std :: hash < S > ; \n module : private ; [[ nodiscard ]] "
    "inline int p ( ) { return f ( 1 ) ; }";

static strs sample_words(arena *a)
{
    strs words = {0};
    str rest = str_of(sample);
    for (str word; str_next(&rest, ' ', &word);)
        strs_push(a, &words, word);
    return words;
}

/* The sample with a few words replaced, removed or added. Most edits leave the brackets alone,
 * since a text whose brackets do not match is not split at all. */
static str mutate(arena *a, strs words, uint64_t *seed)
{
    strs copy = strs_copy(a, words);
    for (size_t edits = random_below(seed, 6); edits;) {
        str *victim = &copy.at[random_below(seed, copy.len)];
        str other = words.at[random_below(seed, words.len)];
        bool has_bracket = strpbrk(str_c(a, str_concat(a, *victim, other)), "()[]{}") != NULL;
        if (has_bracket && random_below(seed, 20))
            continue;
        size_t how = random_below(seed, 3);
        *victim = how == 0   ? other
                  : how == 1 ? S("")
                             : str_format(a, "%.*s %.*s", SA(other), SA(*victim));
        edits--;
    }
    return strs_join(a, copy, S(" "));
}

TEST(the_laws_hold_for_mangled_units)
{
    strs words = sample_words(a);
    uint64_t seed = 20;
    for (unsigned round = 0; round < 1000; round++) {
        arena scratch = {0};
        str first = mutate(&scratch, words, &seed);
        const char *broken = laws_of_texts(&scratch, first, mutate(&scratch, words, &seed), round);
        assert_string_equal(broken ? broken : "", "");
        arena_free(&scratch);
    }
}

TEST(the_laws_hold_for_noise)
{
    uint64_t seed = 21;
    for (unsigned round = 0; round < 500; round++) {
        str first = random_text(a, &seed, "R\"'\\\n#1 u.<:%>/*(){};", 40);
        const char *broken =
            laws_of_texts(a, first, random_text(a, &seed, "f(){};<>:,=~*& ", 40), round);
        assert_string_equal(broken ? broken : "", "");
    }
}

TEST(where_no_body_is_left_out_every_token_counts)
{
    strs words = sample_words(a);
    summary_options options = {.bodies_visible = true};
    digest whole = summary_digest(summarize(a, strs_join(a, words, S(" ")), options, NULL));
    for (size_t i = 0; i < words.len; i++) {
        str word = words.at[i];
        bool is_in_marker = i < 8 || (i > 22 && i < 28);
        if (is_in_marker || str_is(word, "\n"))
            continue;
        words.at[i] = S("other");
        digest edited = summary_digest(summarize(a, strs_join(a, words, S(" ")), options, NULL));
        assert_verdict(str_c(a, word), digest_eq(whole, edited), false);
        words.at[i] = word;
    }
}

static str nest(arena *a, const char *open, const char *inner, const char *close)
{
    enum { DEPTH = 20000 };
    buf text = {0};
    buf_add(&text, S(MODULE));
    for (int i = 0; i < DEPTH * 2 + 1; i++)
        buf_add(&text, str_of(i < DEPTH ? open : i == DEPTH ? inner : close));
    return buf_finish(&text, a);
}

TEST(what_is_nested_too_deeply_is_kept_whole)
{
    static const char *const shells[][2] = {{"namespace n {", "}"}, {"struct S {", "};"},
                                            {"export {", "}"},      {"void f() {", "}"},
                                            {"namespace n::", ""},  {"V<", ">"}};
    for (size_t i = 0; i < COUNT_OF(shells); i++) {
        const summary *before =
            summarize(a, nest(a, shells[i][0], "void g() { x(); }", shells[i][1]), as_gcc, NULL);
        const summary *after =
            summarize(a, nest(a, shells[i][0], "void g() { y(); }", shells[i][1]), as_gcc, NULL);
        assert_verdict(shells[i][0], digest_eq(summary_digest(before), summary_digest(after)),
                       false);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_laws_hold_for_mangled_units),
        cmocka_unit_test(the_laws_hold_for_noise),
        cmocka_unit_test(where_no_body_is_left_out_every_token_counts),
        cmocka_unit_test(what_is_nested_too_deeply_is_kept_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
