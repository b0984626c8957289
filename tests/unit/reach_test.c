/* Which changes to an import a unit can tell. */
#include "tests/unit/summary_edit.h"

#include "daemon/summary/reach.h"

#define USES_F "import a; int main() { return f(); }"
#define HUB MODULE "export int f();\n"
#define LIBRARY                                                                                    \
    SYSTEM_FRAGMENT("namespace std { template <class T> struct hash; struct text { int size(); };" \
                    " template <class T> bool operator==(T x, text y) {"                           \
                    " int count = y.size(); swap(x, x); return hash<T>()(x) + count; } }")

/* The unit imports a library, which is as it was, and the edited module. */
static bool is_spared(arena *a, const char *unit, const char *edit, summary_options options,
                      str *why)
{
    const summary *library = summarize(a, S(LIBRARY), options, NULL);
    reach_import imports[] = {
        {S("std"), library, library},
        {S("a"), summarize(a, edit_side(a, edit, false), options, library),
         summarize(a, edit_side(a, edit, true), options, library)},
    };
    assert_verdict(edit,
                   digest_eq(summary_digest(imports[1].before), summary_digest(imports[1].after)),
                   false);
    buf names = {0};
    reach_names(&names, str_of(unit));
    return reach_is_unaffected(a, buf_finish(&names, a), imports, COUNT_OF(imports), why);
}

/* The verdict holds for each edit, and for undoing it. */
static void assert_units(arena *a, bool spared, const char *unit, const char *const *edits)
{
    for (str why; *edits; edits++) {
        assert_verdict(*edits, is_spared(a, unit, *edits, as_clang, &why), spared);
        assert_verdict(*edits, why.len == 0, spared);
        str undone = str_format(a, "<<<%s||| %s >>>", edit_side(a, *edits, true).ptr,
                                edit_side(a, *edits, false).ptr);
        assert_verdict(*edits, is_spared(a, unit, undone.ptr, as_clang, &why), spared);
    }
}

#define SPARES(unit, ...) assert_units(a, true, unit, LIST(__VA_ARGS__))
#define AFFECTS(unit, ...) assert_units(a, false, unit, LIST(__VA_ARGS__))

TEST(what_a_unit_cannot_reach_spares_it)
{
    SPARES(
        USES_F, HUB "<<<|||export int g(int n) { return n; }>>>",
        HUB "struct S { int n; <<<|||int f(); bool operator==(S) const;>>> };",
        HUB "<<<|||enum E { A }; enum class K { f }; template <class T> concept C = true;>>>",
        HUB "<<<|||inline constexpr Big k{1}; extern Big b; template <class T> T v;>>>",
        HUB "int counter = <<<1|||2>>>;", HUB "<<<int g(); int h();|||int h(); int g();>>>",
        HUB "<<<|||static_assert(true); namespace n { using T = int; }>>>",
        HUB "struct S { S(); ~S(); }; <<<|||S::S() {} S::~S() {}>>>",
        HUB "struct S { <<<|||friend bool operator==(S, S);>>> };",
        HUB "<<<|||struct S {}; S g(S); S h(const Other &); S i(std::text &t); S j(std::text);>>>",
        FRAGMENT(
            "inline int used() { return 1; } inline int other() { return <<<1|||2>>>; }") "export "
                                                                                          "inline "
                                                                                          "int f() "
                                                                                          "{ "
                                                                                          "return "
                                                                                          "used(); "
                                                                                          "}",
        MODULE "<<<|||int helper();>>> export int f() { return <<<0|||helper()>>>; }");
    SPARES("import a; int n = s.g + p->g; S s;",
           HUB "struct S { int n, m; int g(); }; <<<|||int g();>>>");
    AFFECTS("import a; auto n() -> G;", HUB "<<<|||struct G;>>>");
}

TEST(a_library_reaches_a_module_only_by_calls_and_specializations)
{
    SPARES(USES_F, HUB "<<<|||int count(); int size();>>>",
           HUB "struct S { <<<|||int n;>>> }; template <> struct std::hash<S> {};");
    AFFECTS(USES_F, HUB "<<<|||void swap(S &, S &);>>>",
            HUB "<<<|||template <class T> struct std::hash<T *> {};>>>",
            HUB "using A = int; <<<|||template <> struct std::hash<A> {};>>>");
    AFFECTS("import a; S s;", HUB "struct S {}; <<<|||template <> struct std::hash<S> {};>>>");
}

TEST(a_specialization_waits_only_for_what_is_surely_a_class)
{
    AFFECTS(
        "import a; V<3> v;", HUB
        "namespace n { struct Max; } const int Max = 3; <<<|||template <> struct V<Max> {};>>>");
    AFFECTS(
        "import a; auto n = size(make());",
        SYSTEM_FRAGMENT("struct Outer { struct _node; }; Outer make();") "<<<|||template <> struct "
                                                                         "V<Outer::_node> {};>>>");
    const summary *constants =
        summarize(a, S("export module b; export enum { Max };"), as_clang, NULL);
    const char *edit = HUB "namespace n { struct Max; } <<<|||template <> struct V<Max> {};>>>";
    reach_import imports[] = {{S("b"), constants, constants},
                              {S("a"), summarize(a, edit_side(a, edit, false), as_clang, constants),
                               summarize(a, edit_side(a, edit, true), as_clang, constants)}};
    buf names = {0};
    reach_names(&names, S("import a; V<0> v;"));
    str why;
    assert_false(reach_is_unaffected(a, buf_finish(&names, a), imports, COUNT_OF(imports), &why));
}

TEST(an_alias_can_come_from_a_local_class)
{
    AFFECTS(
        "import a; B b;",
        HUB
        "auto g() { struct L { using Id = B; }; return L{}; } <<<|||inline int L::Id::h() {}>>>",
        HUB
        "auto g() { struct L { typedef B Id; }; return L{}; } <<<|||inline int L::Id::h() {}>>>");
}

TEST(a_library_may_call_a_name_that_starts_with_an_underscore)
{
    AFFECTS("import a; int n = go(s);",
            SYSTEM_FRAGMENT("namespace __lib { template <class T> int go(T t) { return _hook(t); } "
                            "}") "<<<|||int _hook(S);>>>");
}

TEST(a_friend_may_define_an_operator_of_its_namespace)
{
    AFFECTS(USES_F,
            HUB "struct S { using T = A; <<<|||friend constexpr int operator!(S::T) {}>>> };",
            HUB "struct S { <<<|||friend constexpr int operator!(other::S) {}>>> };");
    SPARES(USES_F, HUB
           "template <class T> struct S { <<<|||friend int operator+(A, const S<int> &) {}>>> };");
}

TEST(a_name_reaches_all_its_declarations_and_all_that_they_mention)
{
    AFFECTS(
        USES_F, HUB "<<<|||int f(int = 0);>>>", HUB "<<<|||namespace n { struct f; }>>>",
        HUB "<<<|||enum { e, f };>>>", HUB "<<<|||int e, *f;>>>", HUB "<<<|||namespace f {}>>>",
        HUB "<<<|||typedef int (*f)();>>>", HUB "<<<|||using n::f;>>>",
        HUB "<<<|||struct S { friend int f(); };>>>", HUB "<<<|||void g(struct f *);>>>",
        MODULE "struct In { char c[<<<1|||2>>>]; }; struct Out { In i; }; auto f() -> Out;",
        MODULE "struct S { S(); }; S f(); inline S::S() { <<<|||g();>>> }",
        MODULE "struct S { S(); ~S(); }; S f(); using A = S; inline A::~A() { <<<|||g();>>> }",
        MODULE "template <class T> int f(T t) { return g(t); } <<<|||int g(S);>>>",
        MODULE "template <class T> struct V; V<int> f(); <<<|||V(int) -> V<int>;>>>",
        MODULE
        "int g(long); <<<int g(int);|||>>> inline int f() { return g(1); } <<<|||int g(int);>>>",
        MODULE "namespace f { <<<|||export int g();>>> }");
    AFFECTS("import a; int n = s.Base::g;", HUB "<<<|||struct Base;>>>");
}

TEST(some_declarations_act_without_being_named)
{
    AFFECTS(USES_F, HUB "<<<|||int operator+(S, S);>>>", HUB "<<<|||int operator\"\"_k(char);>>>",
            HUB "struct S { <<<|||S(int);>>> }; int operator+(S, S);",
            HUB "<<<|||using n::operator+;>>>", HUB "<<<|||using namespace n;>>>",
            HUB "<<<|||using enum E;>>>", HUB "<<<|||int *begin(S);>>>", HUB "<<<|||int get(S);>>>",
            HUB "<<<|||template <class T> struct std::tuple_size<V<T> >;>>>",
            HUB "<<<|||import b;>>>", HUB "<<<|||template struct V<int>;>>>",
            HUB "<<<|||[[gnu::used]] inline void g() {}>>>", HUB "<<<|||#pragma pack(1)\n>>>",
            HUB "<<<|||asm(\"nop\");>>>", HUB "<<<|||MYSTERY(1) int g();>>>",
            HUB "<<<|||[[gnu::constructor]] void g() {}>>>",
            HUB "template <class T> struct W { friend auto flag(Tag) { return T{}; } };"
                "<<<|||static_assert(sizeof(W<int>));>>>",
            SYSTEM_FRAGMENT("<<<|||int g();>>>") "export int f();");
}

TEST(a_variable_may_give_the_module_an_initializer)
{
    AFFECTS(USES_F, HUB "<<<|||int n = g();>>>", HUB "<<<|||Big b;>>>", HUB "<<<|||Big b(1);>>>",
            HUB "<<<|||Big b(imported);>>>", HUB "<<<|||Big b(imported * other);>>>",
            HUB "<<<|||struct S {} s;>>>", HUB "<<<|||int n = 1;>>>");
}

TEST(a_member_may_give_the_module_an_initializer)
{
    AFFECTS(USES_F, HUB "<<<|||struct S { static inline int id = ++count(); };>>>",
            HUB "<<<|||struct S { struct In { inline static Entry e; }; };>>>",
            HUB "<<<|||struct S { static inline int g(), id = next(); };>>>",
            HUB "<<<|||struct S { static inline struct R { R(); } r; };>>>",
            HUB "<<<|||struct S { static inline int n = [] { return 1; }(); };>>>",
            HUB "template <class T> struct R; <<<|||template <> struct R<int> {"
                " static inline int id = next(); };>>>",
            HUB "template <class T> int id = next(); <<<|||inline int g() { return id<int>; }>>>",
            HUB "template <class T> T v(seed); <<<|||inline int g() { return v<int>; }>>>",
            HUB "int n; <<<|||auto [x, y] = pair;>>>", HUB "int n; <<<|||extern int (*p)(q);>>>");
    SPARES(USES_F,
           HUB "<<<|||struct S { static inline int n = 1 << 2; static Big b; Big c = g(); };>>>",
           HUB "<<<|||template <class T> struct R { static inline int id = next(); };>>>",
           HUB "<<<|||extern void (*handler)(int);>>>");
}

TEST(what_is_ambiguous_without_types_takes_the_worse_reading)
{
    AFFECTS(USES_F, HUB "struct Info; enum class Level { Info }; <<<|||Log log(Level::Info);>>>",
            HUB "struct N; struct S { static const int N = 1; }; <<<|||Big b(S::N);>>>",
            HUB "struct N; namespace n { extern int M, N; } <<<|||Big b(N);>>>",
            HUB "extern int lo; <<<|||Pair p(lo < hi, x > y);>>>", HUB "<<<|||Big b(__null);>>>",
            HUB "<<<|||Big b(int(1));>>>", HUB "<<<|||Big b(make<A, int>());>>>",
            HUB "using size_t = Big; size_t first = 1; <<<|||size_t n = 1;>>>",
            HUB "template <int N> E<N < 3, int>::type g() { return <<<1|||2>>>; }"
                "constexpr bool b = x > y;",
            HUB "template <X<a < b>> auto v = c > d * e<<<|||[1]>>>;");
    AFFECTS("import a; int n = z;", HUB "<<<|||inline constexpr bool x = y < 1, z = y > 1;>>>",
            HUB "<<<|||inline constexpr int x = g<1, 2>(), *z = 0;>>>");
    SPARES("import a; int n = z;", HUB "<<<|||inline constexpr auto x = V<y, z>{};>>>");
    SPARES(USES_F, HUB "struct S { struct In; }; <<<|||S g(S::In &in); S h(x, const S &);>>>",
           HUB "<<<|||template <class T> T g(T); S h(V<int> const &); S i(int (*)(int));>>>");
}

TEST(common_idioms_of_templates_are_inert)
{
    SPARES(USES_F,
           HUB "<<<|||template <class T, typename when<is<T>::value, int>::type = 0> int g(T);>>>",
           HUB
           "<<<|||template <class T, typename when<is<T>::value>::type * = nullptr> int g(T);>>>",
           HUB "<<<|||template <class I, Order<Projected<I> > Less = less> int g(I);>>>",
           HUB "template <class T> int id = next(); template <class T> struct K;"
               "template <class T> struct K<T *> { int g() { return id<T>; } }; <<<|||int h();>>>");
}

TEST(a_declaration_depends_on_every_opening_of_its_namespaces)
{
    const char *unit = "import a; using namespace lib; int n = g();";
    AFFECTS(unit,
            MODULE "namespace lib { <<<|||inline >>>namespace v {} } namespace lib::v { int g(); }",
            MODULE "namespace lib { <<<|||inline >>>namespace v { namespace w {} } }"
                   "namespace lib::v::w { int g(); }",
            MODULE "namespace <<<|||[[gnu::abi_tag(\"x\")]]>>> v {} namespace v { int g(); }");
    SPARES(unit, MODULE "namespace lib { int g(); <<<|||namespace v { int h(); }>>> }",
           MODULE "namespace v { int g(); } <<<|||int v(int);>>>");
}

TEST(what_does_not_match_a_known_shape_counts_for_everyone)
{
    AFFECTS(USES_F, HUB "using C = enum K { A, <<<|||B>>> };",
            HUB "using T = struct P { <<<|||int n;>>> };", HUB "<<<|||static union { int n; };>>>",
            HUB "struct S { <<<|||MYSTERY int n;>>> };", HUB "<<<|||[[=1]] void g();>>>",
            HUB "<<<|||struct S { [[gnu::used]] static void g() {} };>>>",
            HUB "<<<|||void g([[mystery]] int);>>>", HUB "<<<|||consteval { g(); }>>>",
            HUB "<<<|||typename [:r:] g();>>>", HUB "<<<|||void __cxa_pure_virtual();>>>",
            HUB "<<<|||namespace std { struct other; }>>>",
            HUB "<<<|||__typeof__(enum { A }) g();>>>",
            HUB "<<<|||void g() { [[noreturn]] void h(); }>>>",
            HUB "struct O { struct S sealed { <<<|||static inline int n = g();>>> }; };",
            HUB "<<<|||inline int decltype(s)::g() {}>>>");
}

TEST(the_syntax_of_cxx_23_and_26_has_known_shapes)
{
    SPARES(USES_F,
           HUB "<<<|||int g(int n) pre(n > 0) post(r : r > 0); void h() = delete(\"no\");>>>",
           HUB "<<<|||auto g(int n) noexcept -> T pre [[]] (n > 0);>>>",
           HUB "<<<|||template <class... Ts> Ts...[0]::type g(Ts...[1] t) requires C<Ts...[0]>;>>>",
           HUB "<<<|||template <class... Ts> struct S : Ts... { friend Ts...; friend A, B;"
               " using Ts::operator()..., Ts::operator int...; int g(this auto &&self);"
               " static int operator[](int, int); };>>>");
}

TEST(a_class_is_declared_wherever_its_key_names_it)
{
    AFFECTS("import a; Tag *p;", HUB "<<<|||template <class T = struct Tag> struct S;>>>",
            HUB "<<<|||template <class Tag *p> struct S;>>>",
            HUB "<<<|||using Id = Strong<class Tag, int>;>>>",
            HUB "<<<|||struct S { struct __attribute__((packed)) Tag *p; };>>>");
    SPARES("import a; Tag *p;", HUB "<<<|||template <class Tag, class... U> struct S;>>>",
           HUB "<<<|||struct S { struct Tag; struct Tag {}; };>>>");
}

TEST(a_member_that_is_defined_apart_goes_with_its_class)
{
    const char *unit = "import a; int n = S().get();";
    const summary *aliases = summarize(a, S("export module b; using A = S;"), as_clang, NULL);
    const char *edit = MODULE "inline int A::get() { return <<<1|||2>>>; }";
    reach_import import = {S("a"), summarize(a, edit_side(a, edit, false), as_clang, aliases),
                           summarize(a, edit_side(a, edit, true), as_clang, aliases)};
    buf names = {0};
    reach_names(&names, str_of(unit));
    str why;
    assert_false(reach_is_unaffected(a, buf_finish(&names, a), &import, 1, &why));
    AFFECTS(unit, MODULE "inline int S::get() { return <<<1|||2>>>; }",
            MODULE "namespace n { int operator+(X, X); }"
                   "inline int n::operator+(X, X) { return <<<1|||2>>>; }");
    SPARES(unit, MODULE "<<<|||inline T::~T() {} inline int T::operator+(T) {}>>>");
}

#define HOOKED(header) SYSTEM_FRAGMENT(header) "export V<int> f(); <<<|||int hook(S s);>>>"

TEST(a_system_header_finds_hooks_from_any_generic_code)
{
    AFFECTS(
        USES_F, HOOKED("template <class T> struct V<T, decltype(hook(T{}))> {};"),
        HOOKED("template <class T> struct V : decltype(hook(T{})) {};"),
        HOOKED("template <class T> int V(T t) { return hook<N < 3>(t); }"),
        HOOKED("inline auto V() { return [](auto t) { return hook(t); }; }"),
        "module;\nimport b;\n# 1 \"/s.h\" 1 3\nusing V = decltype(hook);\n# 4 \"a.cppm\" 2\n" MODULE
        "V f(); <<<|||int hook(S s);>>>");
    SPARES(USES_F, HOOKED("template <class T> struct V { int n = t.hook(1) + T::hook(1); };"));
}

TEST(what_is_discarded_counts_for_those_who_instantiate)
{
    const char *edit =
        FRAGMENT("struct X; int found(X);") "export int f();"
                                            "template <class T> int late(T t) { return found(t); } "
                                            "<<<|||inline int saves(X x) { return found(x); }>>>";
    AFFECTS("import a; int n = late(1);", edit);
    SPARES(USES_F, edit);
}

TEST(a_unit_that_specializes_a_template_sees_new_instantiations)
{
    const char *edit =
        HUB "template <class T> struct V {}; using A = V<int>; <<<|||struct S { A a; };>>>";
    str why;
    assert_false(is_spared(a, "import a; template <> struct V<int> {};", edit, as_clang, &why));
    assert_false(
        is_spared(a, "import a; template <class T> int V<T *> = 1;", edit, as_clang, &why));
    SPARES("import a; V<int> v; template <class T> V<T> g(T);", edit);
    SPARES("import a; template <> struct V<int> {};",
           HUB "template <class T> struct V {}; <<<|||int g();>>>");
}

TEST(reflection_or_damaged_names_spare_nothing)
{
    AFFECTS("import a; constexpr auto r = ^^::;", HUB "<<<|||int g();>>>");
    reach_import import = {S("a"), summarize(a, S(HUB), as_clang, NULL),
                           summarize(a, S(HUB "int g();"), as_clang, NULL)};
    str why;
    assert_false(reach_is_unaffected(a, S("\x03"), &import, 1, &why));
}

TEST(positions_count_only_for_what_is_reached)
{
    const summary_options debug = {.positions = true, .ignores_throwing = true};
    str why;
    assert_true(is_spared(a, USES_F, HUB "<<<|||\n>>>int g(); Big b;", debug, &why));
    assert_false(is_spared(a, USES_F, MODULE "<<<|||\n>>>int f();", debug, &why));
}

TEST(under_gcc_a_body_reaches_what_it_calls)
{
    const char *edit = MODULE "void g() { <<<|||throw 1;>>> } int f() { g(); return 0; }";
    str why;
    assert_false(is_spared(a, USES_F, edit, as_gcc, &why));
    assert_true(is_spared(a, "import a;", edit, as_gcc, &why));
}

TEST(the_reason_is_the_chain_of_declarations)
{
    str why;
    is_spared(a, USES_F, MODULE "struct In { <<<|||int n;>>> };\nstruct Out { In i; };\nOut f();",
              as_clang, &why);
    assert_str(why, "class In (a.cppm:2) changed; it is used by class Out (a.cppm:3), used by "
                    "function f (a.cppm:4), which this unit names");
    is_spared(a, USES_F, HUB "<<<int operator+(S, S);|||>>>", as_clang, &why);
    assert_str(why, "function operator+ (a.cppm:3) was removed; it can act without being named");
}

TEST(an_inline_namespace_meets_the_openings_of_other_imports)
{
    AFFECTS(USES_F, HUB "<<<|||inline namespace v {}>>>",
            HUB "namespace m { inline namespace v {} } <<<|||namespace v {}>>>");
}

TEST(a_variable_can_hand_its_position_to_a_friend)
{
    AFFECTS(USES_F, HUB "template <int N> struct W { friend int g(Tag) { return N; } };"
                        "<<<|||\n>>>constexpr W<__builtin_LINE()> w;");
}

TEST(a_system_template_finds_only_what_is_kept_of_the_fragment)
{
    AFFECTS("import a; int n = call(s);",
            SYSTEM_FRAGMENT("template <class T> int call(T t) { return hook(t); "
                            "} int hook(S);") "<<<|||inline int g() { return "
                                              "hook(s); }>>>");
    AFFECTS("import a; int n = make(p);",
            FRAGMENT("void *operator new(size_t, void *);") "template <class T> T make(T *p) { new "
                                                            "(p) T; } <<<|||inline void g(int *p) "
                                                            "{ new (p) int; }>>>");
}

TEST(a_unit_meets_what_is_kept_of_the_fragment_under_its_own_names)
{
    AFFECTS("import a; struct X;", FRAGMENT("struct X {};") "<<<|||X g();>>>");
    SPARES("import a; struct X;", FRAGMENT("struct X {};") "X f(); <<<|||X g();>>>",
           FRAGMENT("struct Y {};") "<<<|||Y g();>>>");
}

TEST(a_member_of_a_system_class_goes_with_that_class)
{
    AFFECTS("import a; int n = make().f();",
            SYSTEM_FRAGMENT(
                "struct S { int f(); }; S make();") "inline int S::f() { return <<<1|||2>>>; }");
}

TEST(a_specialization_may_hide_the_name_of_its_template)
{
    const char *edit = HUB "<<<|||inline int g() { return o(1) + 1; }>>>";
    str why;
    assert_false(
        is_spared(a, "import a; template <> int operator+(S, int) {}", edit, as_clang, &why));
    assert_false(is_spared(a, "import a; template <> int Alias::h() {}", edit, as_clang, &why));
    assert_false(is_spared(a, "import a; template <> Alias::~Alias() {}", edit, as_clang, &why));
    SPARES("import a; template <> struct std::hash<n::S> {};", edit);
    AFFECTS("import a; template <> int (v)(int) {}", edit);
}

TEST(a_compiler_that_loads_every_declaration_spares_nothing)
{
    str why;
    assert_false(
        is_spared(a, USES_F, HUB "<<<|||int g();>>>", (summary_options){.loads_all = true}, &why));
}

TEST(a_name_before_an_arrow_need_not_be_a_pointer)
{
    const char *edit = HUB "using R = <<<char|||long>>>;";
    AFFECTS("import a; auto l = []<int> requires ok -> R {};", edit);
    AFFECTS("import a; auto l = []<int> requires (x) && n::ok -> R {};", edit);
    AFFECTS("import a; auto g() transaction_safe -> R;", edit);
    SPARES("import a; bool b = p && p->R;", edit);
}

TEST(a_change_can_steer_what_another_declaration_instantiates)
{
    const char *unit = "import a; template <> struct V<int> {};";
#define TEMPLATE HUB "template <class T> struct V {};"
    AFFECTS(
        unit, TEMPLATE "using T = <<<long|||int>>>; using U = T; constexpr int n = V<U>::n;",
        TEMPLATE
        "<<<int pick(int);|||>>> template <class T> V<T> pick(T); using N = decltype(pick(1));");
    SPARES(unit, TEMPLATE "using U = <<<long|||int>>>; constexpr int n = V<char>::n;");
}

TEST(what_is_kept_of_the_fragment_can_meet_another_import)
{
    AFFECTS(USES_F,
            FRAGMENT("inline namespace v { int z(); }") "<<<|||inline int g() { return z(); }>>>");
}

TEST(a_constructor_reaches_what_its_new_names)
{
    AFFECTS("import a; S *s;", HUB "using T = int<<<|||[1]>>>; struct S { S() : p(new T) {} };");
}

TEST(an_explicit_instantiation_sees_what_may_instantiate_its_template)
{
#define W MODULE "export template <class T> struct W { virtual int v(); };\n"
    AFFECTS("import a; template struct W<int>;", W "<<<|||struct H { W<int> w; };>>>");
    AFFECTS("import a; template int W<int>::v();", W "<<<|||struct H { W<int> w; };>>>");
    AFFECTS("import a; extern template struct W<int>;", W "<<<|||struct H { W<int> w; };>>>");
    SPARES("import a; template struct W<int>;", W "<<<|||struct H {};>>>");
    SPARES("import a; W<int> w; int n = w.template f<1>();", W "<<<|||struct H { W<int> w; };>>>");
    AFFECTS("import a;\n# 1 \"s.h\" 1 3\ntemplate struct W<int>;",
            W "<<<|||struct H { W<int> w; };>>>");
#undef W
}

TEST(an_instance_of_a_template_may_be_left_to_its_first_user)
{
    const char *const templates[] = {
        "template <class T> struct W { static int n; };", "template <class T> int W = 4;",
        "template <class T> int &W() { static int n; return n; }",
        "template <class T> struct W { W(); };", "inline auto W() { return [](auto) {}; }"};
    const char *unit = "import a; int n = g<W<int>>();";
    summary_options loses = as_gcc;
    loses.loses_instances = true;
    for (size_t i = 0; i < COUNT_OF(templates); i++) {
        str why;
        str edit = str_format(a, MODULE "%s <<<|||inline int h() { return g<W<int>>(); }>>>",
                              templates[i]);
        str other = str_format(a, MODULE "%s <<<|||inline int h() { return 1; }>>>", templates[i]);
        assert_verdict(edit.ptr, is_spared(a, unit, edit.ptr, loses, &why), false);
        assert_verdict(edit.ptr, is_spared(a, unit, edit.ptr, as_gcc, &why), true);
        assert_verdict(other.ptr, is_spared(a, unit, other.ptr, loses, &why), true);
    }
    str why;
    assert_false(is_spared(a, "import a; int n = s + 1;",
                           MODULE "struct S {} ; template <class T> int operator+(S, T); "
                                  "<<<|||inline int h() { return S() + 1; }>>>",
                           loses, &why));
}

/* Whether the unit is spared when a:p gains the declaration, beside a:q. */
static bool spares_partition(arena *a, const char *unit, const char *gained)
{
    const summary *q = summarize(a, S("export module a.b:q;\nint twin();"), as_gcc, NULL);
    str p = S("export module a.b:p;\nint own();");
    reach_import imports[] = {
        {S("a.b:p"), summarize(a, p, as_gcc, NULL),
         summarize(a, str_concat(a, p, str_of(gained)), as_gcc, NULL)},
        {S("a.b:q"), q, q},
    };
    buf names = {0};
    str why;
    reach_names(&names, str_of(unit));
    return reach_is_unaffected(a, buf_finish(&names, a), imports, COUNT_OF(imports), &why);
}

TEST(a_primary_interface_sees_what_two_partitions_declare)
{
    const char *primary = "export module a.b;\nexport import :p;\nexport import :q;";
    assert_false(spares_partition(a, primary, "long twin();"));
    assert_true(spares_partition(a, primary, "int own(int);"));
    assert_true(spares_partition(a, "export module c;\nimport a.b;", "long twin();"));
    assert_true(spares_partition(a, "export module a.b:r;\nimport :p;", "long twin();"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_a_unit_cannot_reach_spares_it),
        cmocka_unit_test(a_library_reaches_a_module_only_by_calls_and_specializations),
        cmocka_unit_test(a_specialization_waits_only_for_what_is_surely_a_class),
        cmocka_unit_test(an_alias_can_come_from_a_local_class),
        cmocka_unit_test(a_library_may_call_a_name_that_starts_with_an_underscore),
        cmocka_unit_test(a_friend_may_define_an_operator_of_its_namespace),
        cmocka_unit_test(a_name_reaches_all_its_declarations_and_all_that_they_mention),
        cmocka_unit_test(some_declarations_act_without_being_named),
        cmocka_unit_test(a_variable_may_give_the_module_an_initializer),
        cmocka_unit_test(a_member_may_give_the_module_an_initializer),
        cmocka_unit_test(what_is_ambiguous_without_types_takes_the_worse_reading),
        cmocka_unit_test(common_idioms_of_templates_are_inert),
        cmocka_unit_test(a_declaration_depends_on_every_opening_of_its_namespaces),
        cmocka_unit_test(what_does_not_match_a_known_shape_counts_for_everyone),
        cmocka_unit_test(the_syntax_of_cxx_23_and_26_has_known_shapes),
        cmocka_unit_test(a_class_is_declared_wherever_its_key_names_it),
        cmocka_unit_test(a_member_that_is_defined_apart_goes_with_its_class),
        cmocka_unit_test(a_system_header_finds_hooks_from_any_generic_code),
        cmocka_unit_test(what_is_discarded_counts_for_those_who_instantiate),
        cmocka_unit_test(a_unit_that_specializes_a_template_sees_new_instantiations),
        cmocka_unit_test(reflection_or_damaged_names_spare_nothing),
        cmocka_unit_test(positions_count_only_for_what_is_reached),
        cmocka_unit_test(under_gcc_a_body_reaches_what_it_calls),
        cmocka_unit_test(the_reason_is_the_chain_of_declarations),
        cmocka_unit_test(an_inline_namespace_meets_the_openings_of_other_imports),
        cmocka_unit_test(a_variable_can_hand_its_position_to_a_friend),
        cmocka_unit_test(a_system_template_finds_only_what_is_kept_of_the_fragment),
        cmocka_unit_test(a_unit_meets_what_is_kept_of_the_fragment_under_its_own_names),
        cmocka_unit_test(a_member_of_a_system_class_goes_with_that_class),
        cmocka_unit_test(a_specialization_may_hide_the_name_of_its_template),
        cmocka_unit_test(a_compiler_that_loads_every_declaration_spares_nothing),
        cmocka_unit_test(a_name_before_an_arrow_need_not_be_a_pointer),
        cmocka_unit_test(a_change_can_steer_what_another_declaration_instantiates),
        cmocka_unit_test(what_is_kept_of_the_fragment_can_meet_another_import),
        cmocka_unit_test(a_constructor_reaches_what_its_new_names),
        cmocka_unit_test(an_explicit_instantiation_sees_what_may_instantiate_its_template),
        cmocka_unit_test(an_instance_of_a_template_may_be_left_to_its_first_user),
        cmocka_unit_test(a_primary_interface_sees_what_two_partitions_declare),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
