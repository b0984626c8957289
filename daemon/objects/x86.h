/* Takes an x86-64 instruction apart, without knowing what it does. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_X86_H
#define DAEMON_OBJECTS_X86_H

#include "base/str.h"

enum { X86_RAX = 0, X86_RBX = 3, X86_RSP = 4, X86_RBP = 5, X86_R12 = 12, X86_RIP = 16, X86_NONE };

typedef struct x86_instruction {
    unsigned length;
    uint32_t opcode;   /* with its escape bytes, and without a register that is part of it */
    uint64_t prefixes; /* all but REX */
    bool is_wide;
    bool is_memory; /* `base` is the start of an address, and not the operand itself */
    /* Registers, or X86_NONE. For some opcodes, `reg` chooses the operation instead. */
    unsigned reg, base, index, scale;
    int64_t displacement, immediate;
} x86_instruction;

/* False if the code is cut short, or starts with an instruction of AVX or one that is rare. */
bool x86_decode(str code, x86_instruction *i);

#endif
