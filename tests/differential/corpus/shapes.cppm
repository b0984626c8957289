// Declarations that are easy to misread. Clang says what each really is.
export module shapes;

int next();
struct Big { Big(); Big(int); Big(bool, bool); ~Big(); };
template <bool, class T> struct when { using type = T; };
template <class...> struct list {};
template <class T> concept Small = sizeof(T) < 8;
constexpr int low = 1, high = 2;

// Namespaces and blocks
export namespace lib::inline v1 { int version() { return 1; } }
namespace lib { namespace [[deprecated]] old {} namespace { int hidden() { return 0; } } }
namespace late { int before() { return 0; } export int exported(); }
namespace alias = lib::v1;
using namespace lib;
extern "C" { int c_function(void); extern int c_variable; }
extern "C++" struct Global { int inline_member() { return 1; } };
export { struct Exported; }

// Declarators
int (*returns_pointer(int))(long) { return nullptr; }
int (parenthesized)(int) { return 0; }
int (*pointer)(int){parenthesized};
int (&reference)(int) = parenthesized, *second, third[2] = {1, 2}, fourth();
int Big::*member_pointer = nullptr;
auto trailing() noexcept -> int (*)[2] { return nullptr; }
auto deduced() { return 1; }
auto deduced_late() -> decltype(auto) { return 1; }
int abbreviated(Small auto x) { return x; }
typedef int Function(int), *Pointer;
inline Function declared_inline;
int declared_inline(int) { return 0; }
int handles() try { return next(); } catch (int) { return 1; } catch (...) { return 2; }
Big (grouped){1};

// Functions or variables
struct Info;
enum class Level { Info };
struct Log { Log(Level); };
Log by_enumerator(Level::Info);
Big by_value(low);
Big by_comparisons(low < high, high > low);
Big by_cast(int(1));
Big by_type(Log);
Big by_cast_shape(int(low));
template <class T> T variable_template(low);
template <class T> T function_template(T);

// Angles
template <int N> typename when<N < 3, int>::type compares() { return 1; }
constexpr bool greater = high > low;
template <int N, bool = N < 3> int default_compares() { return 1; }
constexpr bool less = low < high, also_declared = high > low;
constexpr auto not_declared = list<int, Big, Log>{};
template <template <class, class = int> class C, auto F = [] { return 1; }> struct Higher;
template <class T> requires requires(T t) { t < t; } && Small<T> int constrained(T) { return 0; }

// Types that are declared in passing
using Color = enum Color_ { Red, Green };
using Point = struct Point_ { int x; };
typedef struct { int member() { return 1; } } Unnamed;
typedef enum Kind_ : unsigned char { First, Second = 2 } Kind;
using Id = list<struct IdTag, class OtherTag>;
template <class T = struct DefaultTag> struct Tagged;
void takes(struct __attribute__((packed)) Parameter *);
struct Holder { struct Held *held; friend struct Friend; friend int befriended(Holder); };
struct { int n; } unnamed_object;
static union { int in_union; char other; };

// Code at start-up
int dynamic = next();
const int constant = (1 << 4) | 3;
const char *const texts[] = {"a", "b"};
typedef unsigned char uint8_t;
const uint8_t bytes[] = {1, 2};
extern Big declared_only;
struct Registers { static inline int id = next(); };
struct Outer { struct Inner { inline static Big big; }; };
struct Quiet { static inline int n = 1; static Big big; static constexpr int k = low; int m = next(); };
Big Quiet::big;
template <class T> struct Counted { static inline int id = next(); };
template <> struct Counted<int> { static inline int id = next(); };
template <class T> int numbered = next();
template struct Counted<long>;
[[gnu::constructor]] void runs_first() {}
struct Pair { int a, b; };
auto [bound, bound_too] = Pair{1, 2};
asm("");

// Members and operators
struct Class final : private Big, public virtual list<int> {
    Class() try : Big(1), field{2} {} catch (...) {}
    Class(const Class &) = delete("no copies");
    ~Class();
    explicit(true) operator list<int, int>() const { return {}; }
    int operator()(int) const & { return 0; }
    static int operator[](int, int) { return 0; }
    int object(this const Class &self) { return self.field; }
    int generic(this auto &&self) { return self.field; }
    friend bool operator==(const Class &, const Class &) { return true; }
    using Big::Big;
    using enum Level;
    int field : 3 = 0, : 0, other;
    union { int in_anonymous; };
    int apart();
};
Class::~Class() { next(); }
using Same = Class;
inline int Same::apart() { return 1; }
bool operator<(Pair, Pair) { return false; }
int operator""_k(unsigned long long) { return 0; }
template <class T> struct Box { Box(T); template <class U> int get(U); };
template <class T> template <class U> int Box<T>::get(U) { return 0; }
Box(const char *) -> Box<int>;
template <> struct Box<Pair> { int plain() { return 0; } };
template <class... Ts> Ts...[0] first_of(Ts... all) { return all...[0]; }
template <class... Ts> struct Friendly { friend Ts...; };
static_assert(low < high, "ordered");

struct Chooser {
    template <class T> struct Case;
};
struct Choice {};
template <> struct Chooser::Case<Choice> {};
