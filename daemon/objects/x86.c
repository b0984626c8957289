#include "daemon/objects/x86.h"

/* What follows each opcode, sixteen to a row.
 *   -  nothing                  m  operands          M  operands and a byte
 *   b  a byte                   z  a word            Z  operands and a word
 *   r  a register is part of it, and nothing follows; R with a byte; Q with a word or a long one
 *   t  operands, and for `test` a byte; T a word
 *   p  it is a prefix           .  it is not read */
static const char plain_forms[] = "mmmmbz..mmmmbz.."
                                  "mmmmbz..mmmmbz.."
                                  "mmmmbzp.mmmmbzp."
                                  "mmmmbzp.mmmmbzp."
                                  "................"
                                  "rrrrrrrrrrrrrrrr"
                                  "...mppppzZbM...."
                                  "bbbbbbbbbbbbbbbb"
                                  "MZ.Mmmmmmmmmmmmm"
                                  "rrrrrrrr--.-----"
                                  "....----bz------"
                                  "RRRRRRRRQQQQQQQQ"
                                  "MM.-..MZ.-..-..."
                                  "mmmm....mmmmmmmm"
                                  "........zz.b...."
                                  "p.pp--tT------mm";
/* The same, after 0F. */
static const char escaped_forms[] = ".....-.....-.m.."
                                    "mmmmmmmmmmmmmmmm"
                                    "........mmmmmmmm"
                                    ".-......m.M....."
                                    "mmmmmmmmmmmmmmmm"
                                    "mmmmmmmmmmmmmmmm"
                                    "mmmmmmmmmmmmmmmm"
                                    "MMMMmmm-....mmmm"
                                    "zzzzzzzzzzzzzzzz"
                                    "mmmmmmmmmmmmmmmm"
                                    "..-mMm.....mMmmm"
                                    "mm.m..mmm.Mmmmmm"
                                    "mmMmMMMmrrrrrrrr"
                                    "mmmmmmmmmmmmmmmm"
                                    "mmmmmmmmmmmmmmmm"
                                    "mmmmmmmmmmmmmmm.";

typedef struct reader {
    str code;
    size_t at; /* may pass the end, where all is zero */
    unsigned rex;
} reader;

static unsigned take_byte(reader *r)
{
    return r->at++ < r->code.len ? (unsigned char)r->code.ptr[r->at - 1] : 0;
}

static int64_t take_signed(reader *r, unsigned size)
{
    uint64_t value = 0;
    for (unsigned n = 0; n < size; n++)
        value |= (uint64_t)take_byte(r) << 8 * n;
    uint64_t sign = size ? (uint64_t)1 << (8 * size - 1) : 0;
    return (int64_t)((value ^ sign) - sign);
}

static void take_operands(reader *r, x86_instruction *i)
{
    unsigned byte = take_byte(r);
    unsigned mode = byte >> 6;
    unsigned base = byte & 7;
    i->reg = (byte >> 3 & 7) | (r->rex & 4) << 1;
    i->is_memory = mode != 3;
    bool has_index = i->is_memory && base == X86_RSP;
    if (has_index) {
        byte = take_byte(r);
        base = byte & 7;
        i->scale = byte >> 6;
        i->index = (byte >> 3 & 7) | (r->rex & 2) << 2;
        i->index = i->index == X86_RSP ? X86_NONE : i->index;
    }
    bool lacks_base = mode == 0 && base == X86_RBP;
    i->base = !lacks_base ? base | (r->rex & 1) << 3 : has_index ? X86_NONE : X86_RIP;
    i->displacement = take_signed(r, mode == 2 || lacks_base ? 4 : mode == 1);
}

static unsigned immediate_size(const x86_instruction *i, char form, bool is_short)
{
    if ((form == 't' || form == 'T') && i->reg > 1)
        return 0;
    if (form == 'Q' && i->is_wide)
        return 8;
    if (strchr("zZQT", form))
        return is_short && !i->is_wide ? 2 : 4;
    return strchr("bMRt", form) != NULL;
}

bool x86_decode(str code, x86_instruction *i)
{
    enum { LONGEST = 15, SHORT_OPERANDS = 0x66, REX = 0x40, ESCAPE = 0x0f };
    reader r = {.code = str_head(code, LONGEST)};
    *i = (x86_instruction){.reg = X86_NONE, .base = X86_NONE, .index = X86_NONE};
    bool is_short = false;
    while (plain_forms[i->opcode = take_byte(&r)] == 'p') {
        i->prefixes = i->prefixes << 8 | i->opcode;
        is_short |= i->opcode == SHORT_OPERANDS;
    }
    if ((i->opcode & 0xf0) == REX) {
        r.rex = i->opcode;
        i->opcode = take_byte(&r);
    }
    i->is_wide = r.rex & 8;
    char form = plain_forms[i->opcode];
    if (i->opcode == ESCAPE) {
        i->opcode = ESCAPE << 8 | take_byte(&r);
        form = escaped_forms[i->opcode & 0xff];
        if (i->opcode == 0x0f38 || i->opcode == 0x0f3a)
            i->opcode = i->opcode << 8 | take_byte(&r);
    }
    if (strchr("mMZtT", form))
        take_operands(&r, i);
    if (strchr("rRQ", form)) {
        i->base = (i->opcode & 7) | (r.rex & 1) << 3;
        i->opcode &= ~7U;
    }
    i->immediate = take_signed(&r, immediate_size(i, form, is_short));
    i->length = (unsigned)r.at;
    return form != '.' && form != 'p' && r.at <= r.code.len;
}
