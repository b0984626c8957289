/* Walks both functions in step, along every branch. Further handlers need registers that a call
 * preserves, so these may be chosen otherwise, and the frame may start lower for their sake. */
#include "daemon/objects/handlers.h"

#include "base/map.h"
#include "daemon/objects/call_sites.h"
#include "daemon/objects/x86.h"

enum {
    OP_PUSH = 0x50,
    OP_POP = 0x58,
    OP_SHORT_BRANCH = 0x70,
    OP_WORD_ARITHMETIC = 0x81,
    OP_BYTE_ARITHMETIC = 0x83,
    OP_STORE = 0x89,
    OP_LOAD = 0x8b,
    OP_ADDRESS = 0x8d,
    OP_NOP = 0x90,
    OP_CONSTANT = 0xb8,
    OP_RETURN = 0xc3,
    OP_LEAVE = 0xc9,
    OP_CALL = 0xe8,
    OP_JUMP = 0xe9,
    OP_SHORT_JUMP = 0xeb,
    OP_INDIRECT = 0xff,
    OP_TRAP = 0x0f0b,
    OP_BRANCH_TARGET = 0x0f1e,
    OP_LONG_NOP = 0x0f1f,
    OP_BRANCH = 0x0f80,
};
/* In the place of a register. */
enum { DO_ADD = 0, DO_SUBTRACT = 5, DO_CALL = 2, DO_JUMP = 4 };
enum { MORE, FEWER, SIDES };
enum { UNPAIRED = 0, SPARE = 0xff };

typedef struct side {
    const atoms *atoms;
    const atom *function;
    bool has_frame; /* its variables are found from %rbp */
    int64_t saved;  /* the bytes of registers that are saved below that */
    map sites;      /* by the address of the code's atom */
} side;

typedef enum step_kind { STEP_PLAIN, STEP_BRANCH, STEP_CALL, STEP_TAIL_CALL, STEP_END } step_kind;

typedef struct step {
    step_kind kind;
    x86_instruction i;
    const atom *code;
    elf_place at, next, target;
    const Elf64_Rela *relocation;
    uint64_t reference; /* to a callee or a datum */
} step;

typedef struct state {
    elf_place at[SIDES];
    /* For each preserved register of `more`: the one of `fewer` that has the same value. */
    unsigned char partner[X86_RIP];
} state;

typedef struct walk {
    arena arena;
    side sides[SIDES];
    VEC(state) pending;
    map seen;
} walk;

/* One side */

static bool is_preserved(const side *s, unsigned reg)
{
    return reg == X86_RBX || (reg >= X86_R12 && reg < X86_RIP) || (reg == X86_RBP && !s->has_frame);
}

static bool decode(const side *s, elf_place at, step *st)
{
    *st = (step){.at = at, .code = atoms_at(s->atoms, at)};
    if (!st->code || st->code->function != s->function)
        return false;
    const elf_section *section = atom_section(s->atoms, st->code);
    if (!x86_decode(str_tail(str_head(section->bytes, st->code->end), at.offset), &st->i))
        return false;
    st->next = (elf_place){at.section, at.offset + st->i.length};
    st->relocation = elf_relocation_in(section, at.offset, st->i.length);
    st->target = (elf_place){at.section, st->next.offset + (uint64_t)st->i.immediate};
    if (st->relocation)
        st->target = elf_target(s->atoms->elf, section, st->relocation);
    for (const Elf64_Rela *r = st->relocation; r;
         r = elf_relocation_in(section, r->r_offset + 1, st->next.offset - r->r_offset - 1))
        st->reference = elf_mix(st->reference, atoms_reference(s->atoms, section, r));
    return true;
}

static bool starts_frame(const x86_instruction *i)
{
    return i->opcode == OP_STORE && !i->is_memory && i->reg == X86_RSP && i->base == X86_RBP;
}

static void read_prologue(side *s)
{
    step st = {.next = {s->function->section, s->function->begin}};
    while (decode(s, st.next, &st) &&
           (st.i.opcode == OP_PUSH || st.i.opcode == OP_BRANCH_TARGET || starts_frame(&st.i))) {
        s->saved += s->has_frame && st.i.opcode == OP_PUSH ? 8 : 0;
        s->has_frame |= starts_frame(&st.i);
    }
}

static bool is_in_frame(const side *s, const x86_instruction *i)
{
    return s->has_frame && i->is_memory && i->base == X86_RBP && i->displacement < 0;
}

/* Whether the instruction only makes or removes the frame, or does nothing. */
static bool is_upkeep(const side *s, const x86_instruction *i)
{
    switch (i->opcode) {
    case OP_PUSH:
    case OP_POP:
        return is_preserved(s, i->base) || i->base == X86_RBP;
    case OP_WORD_ARITHMETIC:
    case OP_BYTE_ARITHMETIC:
        return !i->is_memory && i->base == X86_RSP && (i->reg == DO_ADD || i->reg == DO_SUBTRACT);
    case OP_LOAD:
        return is_in_frame(s, i) && i->displacement >= -s->saved;
    case OP_NOP:
        return i->base == X86_RAX;
    default:
        return i->opcode == OP_LEAVE || i->opcode == OP_LONG_NOP || starts_frame(i);
    }
}

static bool is_jump(const x86_instruction *i)
{
    return i->opcode == OP_JUMP || i->opcode == OP_SHORT_JUMP;
}

/* False for a jump through a table, whose targets are not known. */
static bool classify(const side *s, step *st)
{
    x86_instruction *i = &st->i;
    if ((i->opcode & ~15U) == OP_SHORT_BRANCH || (i->opcode & ~15U) == OP_BRANCH) {
        st->kind = STEP_BRANCH;
    } else if (is_jump(i) || i->opcode == OP_CALL) {
        st->kind = is_jump(i) ? STEP_TAIL_CALL : STEP_CALL;
        if (!st->relocation) {
            const atom *callee = atoms_at(s->atoms, st->target);
            if (!callee || !callee->identity)
                return false;
            st->reference =
                elf_mix(0, elf_mix(callee->identity, st->target.offset - callee->begin));
        }
        *i = (x86_instruction){.opcode = OP_CALL};
    } else if (i->opcode == OP_INDIRECT && i->reg == DO_CALL) {
        st->kind = STEP_CALL;
    } else if (i->opcode == OP_RETURN || i->opcode == OP_TRAP) {
        st->kind = STEP_END;
    } else if (is_in_frame(s, i)) {
        i->displacement += (s->saved + 15) / 16 * 16;
    }
    return i->opcode != OP_INDIRECT || i->reg != DO_JUMP;
}

/* The first instruction from `at` on that does any of the function's work. */
static bool next_step(const side *s, elf_place at, step *st)
{
    enum { MOST_SKIPPED = 256 };
    for (int n = 0; n < MOST_SKIPPED && decode(s, at, st); n++) {
        const atom *target = is_jump(&st->i) ? atoms_at(s->atoms, st->target) : NULL;
        if (target && target->function == s->function)
            at = st->target;
        else if (is_upkeep(s, &st->i))
            at = st->next;
        else
            return classify(s, st);
    }
    return false;
}

/* NULL if they cannot be read. */
static const call_sites *sites_of(walk *w, side *s, const atom *code)
{
    str key = {(const char *)code, sizeof *code};
    call_sites *sites = map_get(&s->sites, key);
    if (sites)
        return sites;
    sites = NEW(&w->arena, call_sites);
    if (!call_sites_read(&w->arena, s->atoms, code, sites))
        return NULL;
    map_put(&s->sites, key, sites);
    return sites;
}

static const call_site *site_of(const call_sites *sites, const step *call)
{
    VEC_EACH (site, *sites) {
        if (site->begin <= call->at.offset && call->at.offset < site->end)
            return site;
    }
    return NULL;
}

/* Whether what follows the call is no continuation of it. */
static bool never_returns(const side *s, const call_sites *sites, const step *call)
{
    static const char *const callees[] = {"_Unwind_Resume", "__cxa_throw", "__cxa_rethrow",
                                          "__stack_chk_fail"};
    for (size_t n = 0; call->relocation && n < COUNT_OF(callees); n++) {
        if (str_is(s->atoms->elf->symbols.at[ELF64_R_SYM(call->relocation->r_info)].name,
                   callees[n]))
            return true;
    }
    VEC_EACH (site, *sites) {
        if (site->pad == call->next.offset)
            return true;
    }
    return call->next.offset == call->code->end;
}

/* Both sides */

static bool same_register(const walk *w, state *now, unsigned more, unsigned fewer, bool is_set)
{
    if (!is_preserved(&w->sides[MORE], more) || !is_preserved(&w->sides[FEWER], fewer))
        return more == fewer;
    for (size_t reg = 0; is_set && reg < COUNT_OF(now->partner); reg++)
        now->partner[reg] = now->partner[reg] == fewer ? SPARE : now->partner[reg];
    if (is_set || now->partner[more] == UNPAIRED)
        now->partner[more] = (unsigned char)fewer;
    return now->partner[more] == fewer;
}

/* Whether `reg` chooses the operation, and is no register. */
static bool is_group(uint32_t opcode)
{
    static const uint32_t groups[] = {0x80, 0x81, 0x83, 0xc0, 0xc1, 0xd0, 0xd1,
                                      0xd2, 0xd3, 0xf6, 0xf7, 0xfe, 0xff};
    for (size_t n = 0; n < COUNT_OF(groups); n++) {
        if (opcode == groups[n])
            return true;
    }
    return (opcode >= 0xd8 && opcode <= 0xdf) || opcode == 0x0fba;
}

static bool same_instruction(const walk *w, state *now, const step *more, const step *fewer)
{
    const x86_instruction *x = &more->i;
    const x86_instruction *y = &fewer->i;
    if (x->opcode != y->opcode || x->prefixes != y->prefixes || x->is_wide != y->is_wide ||
        x->is_memory != y->is_memory || x->scale != y->scale || x->immediate != y->immediate ||
        x->displacement != y->displacement || more->reference != fewer->reference)
        return false;
    bool sets_base = x->opcode == OP_CONSTANT || (x->opcode == OP_STORE && !x->is_memory);
    bool sets_reg = x->opcode == OP_LOAD || x->opcode == OP_ADDRESS;
    state then = *now;
    bool same = same_register(w, &then, x->index, y->index, false) &&
                (sets_base || same_register(w, &then, x->base, y->base, false)) &&
                (is_group(x->opcode) ? x->reg == y->reg
                                     : same_register(w, &then, x->reg, y->reg, sets_reg)) &&
                (!sets_base || same_register(w, &then, x->base, y->base, true));
    if (same)
        *now = then;
    return same;
}

/* Passes an instruction that only `more` has: it sets a flag for a handler, or puts a result by
 * where a handler may put another, or takes that back. */
static bool pass_extra(const walk *w, state *now, const step *st)
{
    const side *s = &w->sides[MORE];
    const x86_instruction *i = &st->i;
    bool is_move = i->opcode == OP_STORE && !i->is_memory;
    bool is_flag =
        i->opcode == OP_CONSTANT && !st->relocation && (i->immediate == 0 || i->immediate == 1);
    if ((is_flag || (is_move && i->reg == X86_RAX)) && is_preserved(s, i->base))
        now->partner[i->base] = SPARE;
    else if (!is_move || i->base != X86_RAX || i->reg >= X86_RIP || now->partner[i->reg] != SPARE)
        return false;
    now->at[MORE] = st->next;
    return true;
}

static void go_on(walk *w, state now, elf_place more, elf_place fewer)
{
    now.at[MORE] = more;
    now.at[FEWER] = fewer;
    str key = {(const char *)now.at, sizeof now.at};
    if (map_get(&w->seen, key))
        return;
    map_add(&w->seen, str_copy(&w->arena, key));
    VEC_PUSH(&w->arena, &w->pending, now);
}

static bool pass_branch(walk *w, const state *now, const step *more, const step *fewer)
{
    unsigned conditions = (more->i.opcode ^ fewer->i.opcode) & 15;
    bool is_inverted = conditions == 1;
    go_on(w, *now, more->target, is_inverted ? fewer->next : fewer->target);
    go_on(w, *now, more->next, is_inverted ? fewer->target : fewer->next);
    return conditions <= 1;
}

/* A call that cannot throw may lie within a site, but not at either end of it. */
static bool pass_call(walk *w, const state *now, const step *more, const step *fewer)
{
    const call_sites *of_more = sites_of(w, &w->sides[MORE], more->code);
    const call_sites *of_fewer = sites_of(w, &w->sides[FEWER], fewer->code);
    if (!of_more || !of_fewer)
        return false;
    const call_site *x = site_of(of_more, more);
    const call_site *y = site_of(of_fewer, fewer);
    if (y && (y->begin == fewer->at.offset || y->end == fewer->next.offset)) {
        if (!x || !x->pad != !y->pad || x->action != y->action)
            return false;
        if (y->pad)
            go_on(w, *now, (elf_place){more->at.section, x->pad},
                  (elf_place){fewer->at.section, y->pad});
    }
    if (!never_returns(&w->sides[MORE], of_more, more) &&
        !never_returns(&w->sides[FEWER], of_fewer, fewer))
        go_on(w, *now, more->next, fewer->next);
    return true;
}

static bool pass(walk *w, state now)
{
    step more;
    step fewer;
    if (!next_step(&w->sides[MORE], now.at[MORE], &more) ||
        !next_step(&w->sides[FEWER], now.at[FEWER], &fewer))
        return false;
    if (more.kind == STEP_BRANCH && fewer.kind == STEP_BRANCH)
        return pass_branch(w, &now, &more, &fewer);
    if (!same_instruction(w, &now, &more, &fewer)) {
        if (!pass_extra(w, &now, &more))
            return false;
        go_on(w, now, now.at[MORE], now.at[FEWER]);
        return true;
    }
    if (fewer.kind == STEP_TAIL_CALL && more.kind == STEP_CALL)
        return next_step(&w->sides[MORE], more.next, &more) && more.i.opcode == OP_RETURN;
    if (more.kind != fewer.kind)
        return false;
    if (more.kind == STEP_PLAIN)
        go_on(w, now, more.next, fewer.next);
    return more.kind != STEP_CALL || pass_call(w, &now, &more, &fewer);
}

bool handlers_are_only_added(const atoms *of_more, const atom *more, const atoms *of_fewer,
                             const atom *fewer)
{
    walk w = {
        .sides = {{.atoms = of_more, .function = more}, {.atoms = of_fewer, .function = fewer}}};
    w.seen.arena = &w.arena;
    for (side *s = w.sides; s < w.sides + SIDES; s++) {
        s->sites.arena = &w.arena;
        read_prologue(s);
    }
    go_on(&w, (state){0}, (elf_place){more->section, more->begin},
          (elf_place){fewer->section, fewer->begin});
    bool same = more->handlers;
    while (same && w.pending.len)
        same = pass(&w, w.pending.at[--w.pending.len]);
    arena_free(&w.arena);
    return same;
}
