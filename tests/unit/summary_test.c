/* Which bodies and declarations the summary leaves out. */
#include "tests/unit/summary_edit.h"

#define BODY "{ return <<<1|||2 + 3>>>; }"
#define WORK "{ <<<|||work();>>> }"

TEST(layout_and_comments_do_not_count)
{
    KEEPS(as_clang, MODULE "<<<|||\n\n/* note */ // more\n>>>export inline int f() { return 1; }",
          MODULE "struct S<<< {|||\n<%>>> int n<<<[2]|||<:2:> >>>; };",
          MODULE "int n = 1 <<<&&|||and>>> 2;<<<|||;>>>");
}

TEST(the_directives_of_clang_23_are_module_lines)
{
    KEEPS(as_clang, "export __preprocessed_module a;\nint f() " BODY,
          "<<<|||__preprocessed_>>>module;\nexport <<<|||__preprocessed_>>>module a;\n"
          "<<<|||__preprocessed_>>>import b;");
    CHANGES(as_clang, "__preprocessed_module;\nint f() " BODY "\nexport __preprocessed_module a;");
}

TEST(every_token_of_a_declaration_counts)
{
    CHANGES(as_clang, MODULE "int n = 1 <<<+ +|||++>>> m;", MODULE "<<<|||export >>>int f();",
            MODULE "int f(int = <<<1|||2>>>) { return 0; }", MODULE "int f() <<<|||noexcept >>>{}",
            MODULE "int f()<<<;||| {}>>>", MODULE "auto s = R\"x(\n# <<<1|||2>>> \"f\"\n)\")x\";",
            MODULE "auto s = \"a // <<<b|||c>>>\";", MODULE "int n = 1'<<<000|||001>>>;",
            MODULE "<<<int a; int b;|||int b; int a;>>>",
            MODULE "namespace n { <<<int a; }|||} int a;>>>",
            MODULE "<<<|||inline >>>namespace n { int a; }",
            MODULE "extern <<<\"C\"|||\"C++\">>> { int f(); }",
            MODULE "export { int a; <<<int b; }|||} int b;>>>", MODULE "<<<|||export >>>import b;");
}

TEST(plain_bodies_are_left_out)
{
    KEEPS(as_clang, MODULE "export int f() " BODY, MODULE "export { int f() " BODY " }",
          MODULE "namespace n::inline m { unsigned long *const *f(int (*)(int)) " BODY " }",
          MODULE "auto f() -> V<int, W<(1 > 2)>> " BODY, MODULE "auto f() -> decltype(1) " BODY,
          MODULE "[[nodiscard]] ::n::V<int>::type f() noexcept(true) " BODY,
          MODULE "int (*f(int))(long) " BODY, MODULE "int (f)(int) " BODY,
          MODULE "int (S::*f())() const " BODY, MODULE "struct S f(enum E e = E{}) " BODY,
          MODULE "export extern \"C\" int f() " BODY, MODULE "extern \"C++\" { int f() " BODY " }",
          MODULE "int f() <% return <<<1|||2>>>; %>",
          MODULE "int f() { return *R\"(<<<}|||{>>>)\" + '<<<{|||}>>>'; }",
          MODULE "int f() try " BODY " catch (int) " BODY " catch (...) " BODY " int g();",
          MODULE "int f() { <<<|||struct L {}; auto l = [](auto) { static L l; };>>> }",
          MODULE "template <class T> requires requires(T t) { t; } && C<T> int g(T) {}"
                 "int f() " BODY,
          MODULE "int f() {\n<<<|||#pragma unroll\n>>>for (;;) {} }",
          "export module a:p;\nint f() " BODY, "module a:p;\nint f() " BODY);
}

TEST(the_heads_of_cxx_23_and_26_can_be_plain)
{
    KEEPS(as_clang, MODULE "int f(int n) pre(n > 0) post(r : r > n) " BODY,
          MODULE "struct S { virtual auto f() const -> T final pre(ok()) " BODY "};",
          MODULE "struct S { int f(this const S &self) " BODY " void g() = delete(\"why\"); };",
          MODULE "struct S { static int operator()(int) " BODY "};",
          MODULE "int f() { [[assume(n > 0)]]; auto [x, y] = p; return <<<x|||y>>>; }");
    CHANGES(as_clang, MODULE "int f(int n) pre(n > <<<0|||1>>>) {}",
            MODULE "struct S { int f(this auto &&self) " BODY "};", MODULE "[[=1]] int f() " BODY,
            MODULE "typename [:r:] f() " BODY);
}

TEST(a_body_is_plain_only_if_all_around_it_is_known)
{
    CHANGES(as_gcc, MODULE "struct { int m() " BODY "} object;",
            MODULE "typedef struct { struct In { int m() " BODY "}; } T;",
            MODULE "struct [[mystery]] S { int m() " BODY "};", MODULE "MYSTERY int f() " BODY,
            MODULE "int f() MYSTERY " BODY, MODULE "int f([[mystery]] int) " BODY,
            MODULE "#pragma mystery\nint f() " BODY, MODULE "n::n (x) { <<<{1}|||{2}>>> };",
            MODULE "inline int n = 1, f(); int f() " BODY,
            MODULE "void g() { int f() asm(\"<<<x|||y>>>\"); }",
            MODULE "void g() { <<<|||__attribute__((cleanup(h))) int n;>>> }",
            MODULE "template <bool B = N < 3> int g() " BODY " bool b = x > y * z;");
    CHANGES(as_clang, MODULE "static F s; int s() " BODY " inline int f() { return s(); }");
}

TEST(an_empty_body_counts_where_clang_looks_for_one)
{
    CHANGES(as_clang, MODULE "struct S { ~S() " WORK "};", MODULE "S::~S() " WORK,
            MODULE "void f(const int &) " WORK,
            MODULE "S::~S() <<<{}|||try { work(); } catch (...) {}>>>");
}

TEST(members_and_operators_are_plain_too)
{
    KEEPS(as_clang,
          MODULE "struct S final : B<int>, C { public: virtual int f() const & override " BODY "};",
          MODULE "class S { S() : B<int>{<<<1|||2>>>}, n(<<<1|||2>>>) " WORK
                 " ~S() { a(); <<<|||b();>>> } };",
          MODULE "struct S { explicit(true) S(int) try : n{1} " WORK " catch (...) " WORK "};",
          MODULE "struct S { int n : 3, : 0; union U { static int f() " BODY "}; };",
          MODULE "struct S { friend int f(S) " BODY "};", MODULE "n::S::S() : n(<<<1|||2>>>) {}",
          MODULE "S::~S() { a(); <<<|||b();>>> }", MODULE "S::operator V<int> *() const " BODY,
          MODULE "struct S { int operator()(int) " BODY " int operator[](int) " BODY
                 " explicit operator bool() " BODY " void *operator new[](size_t) " BODY "};",
          MODULE "bool operator<(S, S) " BODY " bool operator>>(S, S) " BODY,
          MODULE "int operator\"\"_k(const char *) " BODY);
}

TEST(bodies_that_importers_compile_are_kept)
{
    CHANGES(as_clang, MODULE "int inline f() " BODY, MODULE "constexpr int f() " BODY,
            MODULE "consteval int f() " BODY, MODULE "template <class T> int f() " BODY,
            MODULE "int f(const C auto &x) " BODY, MODULE "auto f() " BODY,
            MODULE "decltype(auto) f() " BODY, MODULE "auto f() -> const auto & " BODY,
            MODULE "auto (*f())() -> int " BODY, MODULE "struct S { operator auto() " BODY "};",
            MODULE "template <class T> struct S { struct N { int f() " BODY "}; };",
            MODULE "template <class T> int S<T>::f() " BODY,
            MODULE "template <> int f<int>() " BODY, MODULE "[[gnu::always_inline]] int f() " BODY,
            MODULE "int __attribute__((__always_inline__)) f() " BODY,
            MODULE "#pragma clang attribute push([[gnu::always_inline]], apply_to = function)\n"
                   "int f() " BODY,
            MODULE "void g() { [[gnu::always_inline]] int f(); } int f() " BODY,
            MODULE "extern \"C++\" struct S { int f() " BODY "};",
            MODULE "extern \"C++\" { namespace n { struct S { int f() " BODY "}; } }",
            FRAGMENT("struct S { int f() " BODY "};"), "int f() " BODY);
    CHANGES((summary_options){.members_inline = true}, MODULE "struct S { int f() " BODY "};");
    CHANGES((summary_options){.bodies_visible = true}, MODULE "int f() " BODY);
}

TEST(braces_that_are_no_body_are_kept)
{
    CHANGES(as_clang, MODULE "int (n){<<<1|||2>>>};", MODULE "T (n){<<<1|||2>>>};",
            MODULE "n::T (n){<<<1|||2>>>};", MODULE "int (*p)(int){<<<f|||g>>>};",
            MODULE "struct S { T (n){<<<1|||2>>>}; };", MODULE "auto l = []() " BODY ";",
            MODULE "struct alignas(8) S { int n[<<<1|||2>>>]; };",
            MODULE "struct S : decltype(f()) { int n[<<<1|||2>>>]; };",
            MODULE "enum E : decltype(1) { <<<A|||B>>> };",
            MODULE "struct S { int n = []() " BODY "(); };",
            MODULE "int f(int n = []() " BODY "()) {}",
            MODULE "template <class T> concept C = requires(T t) { t.<<<f|||g>>>(); };",
            MODULE "template <int N, bool = N < 3> int f() " BODY " int g();",
            MODULE "int f() " BODY " }", MODULE "MYSTERY(1) int f() " BODY);
}

TEST(a_function_is_inline_under_any_of_its_declarations)
{
    CHANGES(as_clang, MODULE "inline int f(); int f() " BODY,
            MODULE "int f() " BODY " inline int f();", MODULE "inline int e(), f(); int f() " BODY,
            MODULE "inline F f; int f() " BODY, MODULE "struct S { inline S(); }; S::S() " WORK,
            MODULE "struct S { inline ~S(); }; using A = S; A::~A() " WORK,
            MODULE "struct S { inline operator int(); }; S::operator Int() " BODY,
            MODULE "template <class T> struct S { friend inline int f(); }; int f() " BODY,
            MODULE "[[gnu::always_inline]] int f(); int f() " BODY,
            MODULE "MYSTERY(1) inline int f(); int f() " BODY,
            FRAGMENT("inline int f();") "extern \"C++\" int f() " BODY);
    KEEPS(as_clang, MODULE "inline int f(int) { return 0; } int f() " BODY);
}

TEST(a_member_of_an_explicit_specialization_can_be_declared_inline)
{
    CHANGES(as_clang, MODULE
            "template <> struct V<int> { inline int f(); }; using A = V<int>; int A::f() " BODY);
}

TEST(traits_carry_declarations_through_imports)
{
    const summary *first = summarize(a, S("export module a:p; inline int f();"), as_clang, NULL);
    const summary *second = summarize(a, S("export module a:q; import :p;"), as_clang, first);
    assert_edits(a, false, as_clang, second, LIST(MODULE "int f() " BODY));
    assert_edits(a, true, as_clang, second, LIST(MODULE "int g() " BODY));
}

TEST(nothing_is_left_out_below_an_unknown_import)
{
    str none = S("");
    summary_input input = {
        .text = S("export module b;"), .import_traits = &none, .import_count = 1};
    assert_edits(a, false, as_clang, summary_make(a, &input), LIST(MODULE "int f() " BODY));
}

TEST(an_internal_function_is_kept_once_importers_can_come_to_it)
{
    KEEPS(as_clang, MODULE "static int s() " BODY " export int f() { return s(); }",
          MODULE "namespace { struct H { int m() " BODY "}; int s(H) " BODY "}");
    CHANGES(as_clang, MODULE "static int s() " BODY " template <class T> int f() { return s(); }",
            MODULE "static int s(); int s() " BODY " inline int f() { return s(); }",
            MODULE "namespace { int r() " BODY " int s() { return r(); } }"
                   "inline int f() { return s(); }",
            MODULE "namespace { struct H { int m() " BODY "}; } using A = H;",
            MODULE "namespace { struct H {}; } using A = H; struct S { int m(A) " BODY "};",
            MODULE "static int operator+(S, S) " BODY, MODULE "static int begin(S) " BODY,
            MODULE "struct { int m() " BODY "} object;");
    const summary *caller = summarize(
        a, S("export module b; template <class T> int c(T t) { return hook(t); }"), as_clang, NULL);
    assert_edits(a, false, as_clang, caller, LIST(MODULE "static int hook(S) " BODY));
}

TEST(the_private_fragment_counts_only_where_it_completes_something)
{
    KEEPS(as_clang, MODULE "int f();\nmodule :private;\n<<<|||struct H {}; int n; int g() {}>>>",
          MODULE "module :private;\n<<<|||namespace n::m { namespace { struct H; } }>>>",
          MODULE "struct P; P *make();\nmodule :private;\nstruct P { int n[<<<1|||2>>>]; };",
          MODULE "int f();\nmodule :private;\nint f() " BODY);
    CHANGES(as_clang, MODULE "int f();\n<<<|||module :private;>>>",
            MODULE "module :private;\n<<<|||import b;>>>",
            MODULE "module :private;\n<<<|||inline >>>namespace v {}",
            MODULE "module :private;\n<<<|||int id = next();>>>",
            MODULE "module :private;\n<<<|||Entry e(name);>>>",
            MODULE "module :private;\nstruct H { <<<|||H();>>> }; H h;",
            MODULE "module :private;\n<<<|||struct H { static inline int id = next(); };>>>",
            MODULE "struct K { virtual int k(); };\nmodule :private;\ninline int K::k() " BODY,
            MODULE "int f();\nmodule :private;\nconstexpr int n = <<<1|||2>>>;"
                   "inline int f() { return n; }",
            MODULE "template <class> struct Owner; struct P; Owner<P> p();\nmodule "
                   ":private;\nstruct P { int n[<<<1|||2>>>]; };");
}

TEST(pragmas_count_wherever_they_stand)
{
    CHANGES(as_clang, MODULE "int f() {\n#pragma pack(<<<1|||2>>>)\n}\nstruct S {};",
            MODULE "<<<#pragma pack(1)\nstruct S {};|||struct S {};\n#pragma pack(1)>>>",
            MODULE "struct S {\n<<<#pragma pack(1)\nint n;|||int n;\n#pragma pack(1)>>>\n};");
}

#define STATEFUL "template <class T> struct W { friend auto flag(Tag) { return T{}; } };"

TEST(a_body_is_kept_if_its_instantiations_show)
{
    CHANGES(as_clang, MODULE STATEFUL "void f() { W< <<<int|||long>>> > w; }",
            MODULE STATEFUL
            "template <class T> void use() { W<T> w; } void f() { <<<|||use<int>();>>> }",
            MODULE "template <class T> int id = next(); int f() { return <<<0|||id<int> >>>; }",
            MODULE "template <class T> struct R { static inline Entry e; };"
                   "void f() { <<<|||R<int>::e;>>> }");
    KEEPS(as_clang, MODULE STATEFUL "int f() " BODY,
          MODULE "template <class T> struct V { static constexpr int n = f();"
                 " friend bool operator==(V, V) { return 1; } }; void f() { <<<|||V<int> v;>>> }");
    const summary *other = summarize(a, S("export module b;" STATEFUL), as_clang, NULL);
    assert_edits(a, false, as_clang, other, LIST(MODULE "void f() { <<<|||W<int> w;>>> }"));
}

#define COUNTED "template <class T> int id = next();"

TEST(a_template_is_stateful_unless_it_is_known_not_to_be)
{
    CHANGES(as_clang,
            MODULE "template <int N> struct W { friend auto flag(Tag<W>) { return N; } };"
                   "void f() { <<<|||W<1> w;>>> }",
            MODULE "template <class T, class U> struct W { friend auto flag(W<U, T>) {} };"
                   "void f() { <<<|||W<A, B> w;>>> }",
            MODULE "template <class T> struct W { [[gnu::constructor]] static void g() {} };"
                   "void f() { <<<|||W<int>::g();>>> }",
            MODULE "template <class T> struct W { MYSTERY static int n = g(); };"
                   "void f() { <<<|||W<int>::n;>>> }",
            MODULE COUNTED "struct X {}; template <class T> int operator+(X, T) { return id<T>; }"
                           "void f(X x) { <<<|||x + 1;>>> }",
            MODULE COUNTED "template <class T> int operator+(T, T) { return id<T>; }"
                           "void f(Other x) { <<<|||x + x;>>> }");
    KEEPS(as_clang,
          MODULE "template <class T, class... U> struct W { using self = W; typedef self &ref;"
                 " friend void swap(ref, ref) {} friend void put(Out &, const W<T, U...> &) {} };"
                 "void f() { <<<|||W<int> w;>>> }");
}

#define TAGS "struct One {}; struct Sink { Sink(int); }; struct Done {};"

TEST(an_operator_can_reach_a_stateful_template_unnamed)
{
    CHANGES(as_clang,
            MODULE STATEFUL TAGS
            "template <class T> auto operator!(T) -> Done { W<T> w; } void f() { <<<|||!x;>>> }",
            MODULE STATEFUL TAGS
            "template <class T> int operator<<(Sink, T) { W<T> w; } void f() { <<<|||0 << x;>>> }",
            MODULE STATEFUL TAGS "W<int> operator!(One); void f() { <<<|||!One{};>>> }",
            MODULE STATEFUL "W<int> operator\"\"_w(char); void f() { <<<|||'a'_w;>>> }");
    KEEPS(as_clang, MODULE STATEFUL "template <class T> int operator!(const W<T> &); int f() " BODY,
          MODULE STATEFUL TAGS
          "template <class T> int operator<<(Sink &, T) { W<T> w; } int f() " BODY,
          MODULE STATEFUL "W<int> operator-(W<int>); int f() " BODY);
}

TEST(an_imported_template_can_reach_a_stateful_one)
{
    const summary *below =
        summarize(a,
                  S("export module a:p; template <class T> struct Tr { struct In; }; template "
                    "<class T> int impl();"
                    " template <class T> int call() { return sizeof(Tr<T>) + ::impl<T>(); }"),
                  as_clang, NULL);
    assert_edits(
        a, false, as_clang, below,
        LIST(MODULE STATEFUL
             "template <class T> struct Tr<T *> { W<T> w; }; void f() { <<<|||call<int *>();>>> }",
             MODULE STATEFUL
             "template <class T> struct Tr<T>::In { W<T> w; }; void f() { <<<|||call<int>();>>> }",
             MODULE STATEFUL
             "template <class T> int impl() { W<T> w; } void f() { <<<|||call<int>();>>> }"));
    assert_edits(a, true, as_clang, below,
                 LIST(MODULE STATEFUL "void f() { <<<|||call<int>();>>> }"));
}

TEST(a_friend_for_default_arguments_is_not_for_its_own_class)
{
    CHANGES(
        as_clang,
        MODULE
        "template <int N = 0> struct B { friend int g(B<>) {} }; void f() { <<<|||B<1> b;>>> }",
        MODULE
        "template <int N = 0> struct B { friend int g(B<0>) {} }; void f() { <<<|||B<1> b;>>> }");
    KEEPS(as_clang, MODULE "template <class T, int... N> struct B { friend int g(B<T, N...>) {} }; "
                           "void f() { <<<|||B<int> b;>>> }");
}

TEST(keywords_that_mean_different_things_are_different_words)
{
    CHANGES(as_gcc, MODULE "extern <<<__thread|||thread_local>>> int x;",
            MODULE "inline auto f() { return <<<__PRETTY_FUNCTION__|||__FUNCSIG__>>>; }");
}

TEST(a_friend_that_its_namespace_declares_is_defined_by_an_instantiation)
{
    CHANGES(as_clang, MODULE "int g(B<int> *); template <class T> struct B { friend int g(B *) {} "
                             "}; void f() { <<<|||B<int> b;>>> }");
    KEEPS(as_clang, MODULE
          "template <class T> struct B { friend int g(B *) {} }; void f() { <<<|||B<int> b;>>> }");
}

#define LATE "template <class T> int late(T t) { return found(t); }"

TEST(a_body_is_kept_if_it_can_save_a_declaration_from_being_discarded)
{
    CHANGES(as_clang, FRAGMENT("int found(X);") LATE "int f() { return <<<0|||late(x)>>>; }",
            SYSTEM_FRAGMENT("int found(X);") LATE "inline int via() { return late(x); }"
                                                  "int f() { return <<<0|||via()>>>; }",
            SYSTEM_FRAGMENT("bool operator==(X, X);") "template <class T> bool same(T t) { return "
                                                      "t == t; } void f() { <<<|||same(x);>>> }");
    KEEPS(as_clang, FRAGMENT("int found(X);") LATE "int f() " BODY,
          FRAGMENT("int other(X);") LATE "int f() { return <<<0|||late(x)>>>; }",
          FRAGMENT("int found(X);") "int f() { return <<<0|||found(x)>>>; }");
}

TEST(a_body_that_ends_in_a_throw_differs_from_one_that_may_return)
{
    CHANGES(as_clang, MODULE "void fail(int x) { <<<|||if (x)>>> throw E{}; }",
            MODULE "void fail() { <<<|||log();>>> throw E{}; }");
    KEEPS(as_clang,
          MODULE "void fail() { log(); <<<|||if (x) { log(); }>>> throw E{<<<1|||2>>>}; }");
}

static str declarations(arena *a, str text)
{
    const summary *s = summarize(a, text, as_clang, NULL);
    strs lines = {0};
    for (size_t i = 0; i < summary_count(s); i++) {
        decl_view d = summary_decl(a, s, i);
        strs_push(a, &lines,
                  str_format(a, "%s%s %.*s %.*s:%u", d.exported ? "export " : "", d.kind,
                             SA(d.name), SA(d.file), d.line));
    }
    return strs_join(a, lines, S("|"));
}

TEST(declarations_are_shown_with_their_names_and_places)
{
    assert_str(
        declarations(a, S(FRAGMENT("typedef struct { int n; } T;") "import b.c;\n"
                                                                   "export namespace n {\ntemplate "
                                                                   "<class T> struct V;\n"
                                                                   "V(int) -> V<int>; }\nbool "
                                                                   "n::S::operator==(S) const {}")),
        "module  a.cppm:1|class T n.h:1|export module a a.cppm:3|import b.c a.cppm:4|"
        "export namespace n a.cppm:5|export class template n::V a.cppm:6|"
        "export deduction guide n::V a.cppm:7|function n::S::operator== a.cppm:8");
}

TEST(a_difference_names_the_declarations)
{
    const char *text = MODULE "inline int f() " BODY "\n<<<int gone;|||struct New {};>>>";
    const summary *before = summarize(a, edit_side(a, text, false), as_clang, NULL);
    const summary *after = summarize(a, edit_side(a, text, true), as_clang, NULL);
    assert_str(summary_difference(a, before, after),
               "inline function f (a.cppm:2) changed, class New (a.cppm:3) was added, "
               "variable gone (a.cppm:3) was removed");
}

#define LENDS(name) "template <class T> struct B { friend auto " name "(Tag, B *) {} };"
#define MAKES_B "void f() { <<<|||B<int> b;>>> }"

TEST(a_friend_may_be_declared_anywhere_outside_its_template)
{
    CHANGES(as_clang, MODULE "struct Tag { friend auto g(Tag, B<int> *); };" LENDS("g") MAKES_B,
            MODULE "auto operator+(Tag, B<int> *);" LENDS("operator+") MAKES_B,
            MODULE LENDS("g") "using A = B<int>; auto g(Tag, A *);" MAKES_B,
            MODULE
            "template <class T> struct B { template <class B> friend auto g(B) {} };" MAKES_B,
            MODULE
            "template <class T> struct B { friend __attribute__((deprecated)) int g(); };" MAKES_B);
    KEEPS(as_clang, MODULE "int operator+(Tag, Tag);" LENDS("operator+") MAKES_B);
    const summary *below =
        summarize(a, S("export module a:p; template <class T> struct B;"), as_clang, NULL);
    assert_edits(a, false, as_clang, below, LIST(MODULE LENDS("g") MAKES_B));
}

#define HIDDEN "namespace { struct H {}; } static void release();"

TEST(a_type_without_linkage_can_enter_a_head_by_any_name)
{
    CHANGES(as_clang, MODULE HIDDEN "int f(V<release>) " BODY,
            MODULE HIDDEN "using A = V<release>; int f(A) " BODY,
            MODULE HIDDEN "constexpr auto p = &release; int f(V<p>) " BODY,
            MODULE HIDDEN "struct S { using T = H; }; int f(Trait<S>) " BODY,
            MODULE HIDDEN "struct S { using T = H; int f(T) " BODY " };",
            MODULE HIDDEN "H make(); int f(decltype(make())) " BODY,
            MODULE HIDDEN "template <class = H> struct V; int f(V<>) " BODY,
            MODULE HIDDEN "struct D : Base<H> {}; int f(D::type) " BODY,
            SYSTEM_FRAGMENT(HIDDEN) "int f(H) " BODY);
    KEEPS(as_clang, MODULE HIDDEN "int f(V<int> v, int release) " BODY,
          MODULE HIDDEN "int f(V<std::io::release>) " BODY,
          MODULE HIDDEN "struct S { std::release m; Other release; }; int f(V<S>) " BODY,
          MODULE "namespace { using N = int; } int f(N) " BODY,
          MODULE HIDDEN "struct S { H *h; }; int f(S) " BODY);
    const summary *below =
        summarize(a, S("export module b;" HIDDEN "export using A = V<release>;"), as_clang, NULL);
    assert_edits(a, false, as_clang, below, LIST(MODULE "int f(A) " BODY));
    assert_edits(a, true, as_clang, below, LIST(MODULE "int f(H) " BODY));
}

TEST(the_private_fragment_counts_where_it_adds_to_what_is_not_the_modules)
{
    CHANGES(as_clang, MODULE "module :private; <<<|||template <> struct V<int> {};>>>",
            MODULE "module :private; extern \"C\" const int k = <<<1|||2>>>;",
            MODULE "module :private; extern \"C++\" { inline int g() " BODY " }");
}

TEST(clang_looks_closely_at_a_throw_and_at_an_empty_body)
{
    CHANGES(as_clang, MODULE "void f() { throw 1<<<|||, 2>>>; }",
            MODULE "void f() <<<|||try>>> { throw 1; } <<<|||catch (...) { throw; }>>>",
            MODULE "void f(Alias x) { <<<|||g();>>> }");
    KEEPS(as_clang, MODULE "void f(int x) { <<<|||g();>>> }");
}

TEST(where_warnings_are_errors_the_spelling_of_kept_code_counts)
{
    summary_options strict = as_clang;
    strict.strict = true;
    const char *comment = MODULE
        "inline void f(int x) { switch (x) { case 1: <<</* fall through */|||>>> case 2:; } }";
    CHANGES(strict, comment, MODULE "template <class T> void f(T x) { x <<<= -|||=- >>>x; }",
            MODULE "template <class T> T v = T() <<<bitand|||&>>> T();");
    CHANGES(as_clang,
            MODULE "#pragma GCC diagnostic error \"-Wall\"\ninline void f() { <<<|||/**/>>> }");
    KEEPS(as_clang, comment);
    KEEPS(
        strict, MODULE "<<<|||// Why.\n>>>template <class T> void f(T) {} <<<|||// Because.>>>",
        MODULE
        "struct S { int n; <<<|||/* Why. */>>> inline int g() {} int f() { <<<|||/**/ 1;>>> } };");
}

TEST(a_friend_may_be_declared_without_the_name_of_its_template)
{
    CHANGES(as_clang, MODULE LENDS("g") "extern B<int> *p; int g(Tag, decltype(p));" MAKES_B,
            MODULE "struct Tag { using P = B<int> *; friend int g(Tag, P); };" LENDS("g") MAKES_B,
            MODULE "template <class T> struct Tag { friend int g(Tag, T *); };" LENDS("g") MAKES_B,
            SYSTEM_FRAGMENT("auto g(Tag, B<int> *);" LENDS("g")) MAKES_B);
}

TEST(a_member_that_is_defined_under_an_alias_may_be_stateful)
{
    CHANGES(as_clang,
            MODULE STATEFUL "using A = S; template <class T> auto A::operator()(T) { W<T> w; }"
                            "void f() { <<<|||S()(1);>>> }");
}

TEST(a_type_without_linkage_can_enter_a_head_by_no_name)
{
    CHANGES(as_clang, MODULE HIDDEN "struct S {}; H operator!(S); int f(decltype(!S{})) " BODY,
            MODULE HIDDEN "struct D : V<H> { int f(In) " BODY " };",
            MODULE HIDDEN "struct H::In { int f() " BODY " };",
            MODULE "template <class T = decltype([] {})> struct V {}; int f(V<>) " BODY,
            SYSTEM_FRAGMENT("typedef struct {} *P;") "int f(P) " BODY,
            SYSTEM_FRAGMENT("static int g(); inline int h() { return g(); }") "extern \"C++\" { "
                                                                              "static int g() " BODY
                                                                              " }");
    KEEPS(as_clang, MODULE "enum { FAST };\nint f(int mode = FAST) " BODY,
          MODULE "auto size() { return 1; } int f(V<size>) " BODY);
}

TEST(it_counts_whether_code_is_from_a_system_header)
{
    CHANGES(as_clang, MODULE "# 5 \"a.cppm\"<<< 3|||>>>\ntemplate <class T> char c{T()};");
}

TEST(clang_looks_at_a_new_among_the_initializers)
{
    CHANGES(as_clang, MODULE "struct S { S() : p(new int<<<|||[1]>>>) {} };");
    KEEPS(as_clang, MODULE "struct S { S() : p(new int) { <<<|||g();>>> } };");
}

TEST(what_is_hidden_can_be_exposed_from_any_side)
{
    CHANGES(as_clang,
            SYSTEM_FRAGMENT("template <class> struct V;") "struct P; using A = V<P const>; module "
                                                          ":private; struct P { <<<|||int n;>>> };",
            MODULE "import :p; module :private; const int k = <<<1|||2>>>;",
            MODULE "static int g() " BODY
                   "\n# 1 \"/s.h\" 1 3\ninline int h() { return g(); }\n# 4 \"a.cppm\" 2\n",
            MODULE HIDDEN "struct K { void (*p)() = release; }; int f(V<K{}>) " BODY,
            MODULE HIDDEN
            "struct B { H operator()(); }; struct D : B {}; int f(decltype(D()())) " BODY,
            MODULE HIDDEN "int f(decltype(1_h)) " BODY,
            MODULE HIDDEN
            "template <> struct std::tr<int> { using type = H; }; int f(std::tr_t<int>) " BODY,
            MODULE "<<<inline|||__forceinline>>> int f() {}");
}

TEST(a_declaration_can_have_a_less_usual_form)
{
    CHANGES(as_gcc, MODULE "void f() { int C<>::*p = 0; <<<|||C();>>> }",
            MODULE "void f(Big size_t, int k) { <<<|||size_t * k;>>> }");
    CHANGES(as_clang, MODULE "using Fn = int(Tag, B<int> *); Fn g;" LENDS("g") MAKES_B,
            MODULE "int h(), g(Tag, B<int> *);" LENDS("g") MAKES_B,
            MODULE "namespace { template <class T> using H = T; } int f(V<H>) " BODY);
    const summary *below = summarize(
        a, S(FRAGMENT(HIDDEN "struct S { using P = H *; };") "using T = S;"), as_clang, NULL);
    assert_edits(a, false, as_clang, below, LIST(MODULE "int f(T::P) " BODY));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layout_and_comments_do_not_count),
        cmocka_unit_test(the_directives_of_clang_23_are_module_lines),
        cmocka_unit_test(every_token_of_a_declaration_counts),
        cmocka_unit_test(plain_bodies_are_left_out),
        cmocka_unit_test(an_empty_body_counts_where_clang_looks_for_one),
        cmocka_unit_test(members_and_operators_are_plain_too),
        cmocka_unit_test(bodies_that_importers_compile_are_kept),
        cmocka_unit_test(braces_that_are_no_body_are_kept),
        cmocka_unit_test(a_function_is_inline_under_any_of_its_declarations),
        cmocka_unit_test(a_member_of_an_explicit_specialization_can_be_declared_inline),
        cmocka_unit_test(traits_carry_declarations_through_imports),
        cmocka_unit_test(nothing_is_left_out_below_an_unknown_import),
        cmocka_unit_test(an_internal_function_is_kept_once_importers_can_come_to_it),
        cmocka_unit_test(the_private_fragment_counts_only_where_it_completes_something),
        cmocka_unit_test(pragmas_count_wherever_they_stand),
        cmocka_unit_test(a_body_is_kept_if_its_instantiations_show),
        cmocka_unit_test(a_body_is_kept_if_it_can_save_a_declaration_from_being_discarded),
        cmocka_unit_test(the_heads_of_cxx_23_and_26_can_be_plain),
        cmocka_unit_test(a_body_is_plain_only_if_all_around_it_is_known),
        cmocka_unit_test(a_template_is_stateful_unless_it_is_known_not_to_be),
        cmocka_unit_test(an_operator_can_reach_a_stateful_template_unnamed),
        cmocka_unit_test(an_imported_template_can_reach_a_stateful_one),
        cmocka_unit_test(a_friend_for_default_arguments_is_not_for_its_own_class),
        cmocka_unit_test(keywords_that_mean_different_things_are_different_words),
        cmocka_unit_test(a_friend_that_its_namespace_declares_is_defined_by_an_instantiation),
        cmocka_unit_test(a_body_that_ends_in_a_throw_differs_from_one_that_may_return),
        cmocka_unit_test(declarations_are_shown_with_their_names_and_places),
        cmocka_unit_test(a_difference_names_the_declarations),
        cmocka_unit_test(a_friend_may_be_declared_anywhere_outside_its_template),
        cmocka_unit_test(a_type_without_linkage_can_enter_a_head_by_any_name),
        cmocka_unit_test(the_private_fragment_counts_where_it_adds_to_what_is_not_the_modules),
        cmocka_unit_test(clang_looks_closely_at_a_throw_and_at_an_empty_body),
        cmocka_unit_test(where_warnings_are_errors_the_spelling_of_kept_code_counts),
        cmocka_unit_test(a_friend_may_be_declared_without_the_name_of_its_template),
        cmocka_unit_test(a_member_that_is_defined_under_an_alias_may_be_stateful),
        cmocka_unit_test(a_type_without_linkage_can_enter_a_head_by_no_name),
        cmocka_unit_test(it_counts_whether_code_is_from_a_system_header),
        cmocka_unit_test(clang_looks_at_a_new_among_the_initializers),
        cmocka_unit_test(what_is_hidden_can_be_exposed_from_any_side),
        cmocka_unit_test(a_declaration_can_have_a_less_usual_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
