//! The instruction table. The assembler, the file format, the engines and the reference manual all read it.

use crate::{BinaryOp, Word};

/// What an operand means, which decides how assembly text spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperandKind {
    /// A constant or an absolute address.
    Value,
    /// A distance in words from some register or address.
    Displacement,
    /// A distance from the next instruction.
    Branch,
    /// A number of words.
    Count,
    /// A register number.
    Register,
    /// A trap number.
    Trap,
}

macro_rules! instruction_table {
    ($($name:ident $code:literal $mnemonic:literal [$($operand:ident: $kind:ident),*] $summary:literal $effect:literal;)*) => {
        /// The first word of an instruction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Opcode {
            $(#[doc = concat!($summary, ": `", $effect, "`.")] $name = $code,)*
        }

        impl Opcode {
            /// Every opcode, in the order of the reference manual.
            pub const ALL: &[Opcode] = &[$(Opcode::$name),*];

            /// The opcode that `word` stands for, if any.
            #[inline(always)]
            pub const fn from_word(word: Word) -> Option<Opcode> {
                // A `match` would become a jump, which the processor mostly mispredicts.
                const BY_CODE: &[Option<Opcode>; 256] = &{
                    let mut table = [None; 256];
                    $(table[$code] = Some(Opcode::$name);)*
                    table
                };
                if (word as usize) < BY_CODE.len() { BY_CODE[word as usize] } else { None }
            }

            /// The name in assembly text, in lower case.
            pub const fn mnemonic(self) -> &'static str {
                match self { $(Opcode::$name => $mnemonic,)* }
            }

            /// The operand words that follow the opcode.
            #[inline]
            pub const fn operands(self) -> &'static [OperandKind] {
                match self { $(Opcode::$name => &[$(OperandKind::$kind),*],)* }
            }

            /// The mnemonic and the names of the operands, such as `ldmh d n`.
            pub const fn syntax(self) -> &'static str {
                match self { $(Opcode::$name => concat!($mnemonic, $(" ", stringify!($operand)),*),)* }
            }

            /// What the instruction is for, in a few words.
            pub const fn summary(self) -> &'static str {
                match self { $(Opcode::$name => $summary,)* }
            }

            /// Exactly what the instruction does. `PC` already points past it.
            pub const fn effect(self) -> &'static str {
                match self { $(Opcode::$name => $effect,)* }
            }
        }
    };
}

instruction_table! {
    Add    1   "add"    []                          "Add" "b = pop; a = pop; push a + b";
    Sub    12  "sub"    []                          "Subtract" "b = pop; a = pop; push a - b";
    Mul    8   "mul"    []                          "Multiply" "b = pop; a = pop; push a * b";
    Div    4   "div"    []                          "Divide, rounding towards zero" "b = pop; a = pop; push a / b";
    Mod    7   "mod"    []                          "Take the remainder, which has the sign of a" "b = pop; a = pop; push a % b";
    And    2   "and"    []                          "Bitwise and" "b = pop; a = pop; push a and b";
    Or     9   "or"     []                          "Bitwise or" "b = pop; a = pop; push a or b";
    Xor    13  "xor"    []                          "Bitwise exclusive or" "b = pop; a = pop; push a xor b";
    Lsl    5   "lsl"    []                          "Shift left, by b mod 32" "b = pop; a = pop; push a << b";
    Lsr    6   "lsr"    []                          "Shift right, by b mod 32, copying the sign" "b = pop; a = pop; push a >> b";
    Rol    10  "rol"    []                          "Rotate left (no true rotation if a < 0)" "b = pop; a = pop; push (a << b) or (a >> 32-b)";
    Ror    11  "ror"    []                          "Rotate right (no true rotation if a < 0)" "b = pop; a = pop; push (a >> b) or (a << 32-b)";
    Eq     14  "eq"     []                          "Test for equal" "b = pop; a = pop; push a == b";
    Ne     15  "ne"     []                          "Test for not equal" "b = pop; a = pop; push a != b";
    Lt     16  "lt"     []                          "Test for less" "b = pop; a = pop; push a < b";
    Gt     17  "gt"     []                          "Test for greater" "b = pop; a = pop; push a > b";
    Le     18  "le"     []                          "Test for less or equal" "b = pop; a = pop; push a <= b";
    Ge     19  "ge"     []                          "Test for greater or equal" "b = pop; a = pop; push a >= b";
    Neg    32  "neg"    []                          "Negate" "push -pop";
    Not    33  "not"    []                          "Flip every bit" "push not pop";
    Ldc    132 "ldc"    [v: Value]                  "Load a constant" "push v";
    Ldl    136 "ldl"    [d: Displacement]           "Load a local" "push M[MP+d]";
    Lds    152 "lds"    [d: Displacement]           "Load from the stack" "push M[SP+d]";
    Lda    124 "lda"    [d: Displacement]           "Load through an address" "push M[pop+d]";
    Ldh    208 "ldh"    [d: Displacement]           "Load from the heap" "push M[pop+d]";
    Ldla   140 "ldla"   [d: Displacement]           "Load the address of a local" "push MP+d";
    Ldsa   156 "ldsa"   [d: Displacement]           "Load the address of a stack word" "push SP+d";
    Ldaa   128 "ldaa"   [d: Displacement]           "Offset an address" "push pop+d";
    Stl    176 "stl"    [d: Displacement]           "Store a local" "a = MP+d; M[a] = pop";
    Sts    184 "sts"    [d: Displacement]           "Store into the stack" "a = SP+d; M[a] = pop";
    Sta    172 "sta"    [d: Displacement]           "Store through an address" "a = pop+d; M[a] = pop";
    Sth    214 "sth"    []                          "Store a word on the heap" "v = pop; a = HP; HP += 1; M[a] = v; push a";
    Ldml   138 "ldml"   [d: Displacement, n: Count] "Load several locals" "move(MP+d, SP+1, n); SP += n";
    Ldms   154 "ldms"   [d: Displacement, n: Count] "Load several words from the stack" "move(SP+d, SP+1, n); SP += n";
    Ldma   126 "ldma"   [d: Displacement, n: Count] "Load several words through an address" "a = pop+d; move(a, SP+1, n); SP += n";
    Ldmh   212 "ldmh"   [d: Displacement, n: Count] "Load several heap words, given the address of the last" "a = pop-d-(n-1); move(a, SP+1, n); SP += n";
    Stml   178 "stml"   [d: Displacement, n: Count] "Store several locals" "a = MP+d; SP -= n; move(SP+1, a, n)";
    Stms   186 "stms"   [d: Displacement, n: Count] "Store several words into the stack" "a = SP+d; SP -= n; move(SP+1, a, n)";
    Stma   174 "stma"   [d: Displacement, n: Count] "Store several words through an address" "a = pop+d; SP -= n; move(SP+1, a, n)";
    Stmh   216 "stmh"   [n: Count]                  "Store several words on the heap, giving the address of the last" "a = HP; HP += n; SP -= n; move(SP+1, a, n); push a+n-1";
    Ldr    144 "ldr"    [r: Register]               "Load a register, as it was before the push" "push r";
    Str    180 "str"    [r: Register]               "Store into a register" "v = pop; r = v";
    Ldrr   148 "ldrr"   [r: Register, s: Register]  "Copy a register" "r = s";
    Swp    188 "swp"    []                          "Swap the top two words" "exchange M[SP] and M[SP-1]";
    Swpr   192 "swpr"   [r: Register]               "Swap the top word with a register" "exchange M[SP] and r";
    Swprr  196 "swprr"  [r: Register, s: Register]  "Swap two registers" "exchange r and s";
    Ajs    100 "ajs"    [d: Displacement]           "Adjust the stack pointer" "SP += d";
    Link   160 "link"   [n: Count]                  "Open a frame, without clearing its locals" "push MP; MP = SP; SP += n";
    Unlink 204 "unlink" []                          "Close a frame" "SP = MP; MP = pop";
    Bra    104 "bra"    [d: Branch]                 "Branch" "PC += d";
    Brf    108 "brf"    [d: Branch]                 "Branch on false" "if pop == 0 then PC += d";
    Brt    109 "brt"    [d: Branch]                 "Branch on true" "if pop != 0 then PC += d";
    Bsr    112 "bsr"    [d: Branch]                 "Call" "push PC; PC += d";
    Jsr    120 "jsr"    []                          "Call through an address" "t = pop; push PC; PC = t";
    Ret    168 "ret"    []                          "Return" "PC = pop";
    Trap   200 "trap"   [k: Trap]                   "Do input or output" "perform trap k";
    Nop    164 "nop"    []                          "Do nothing" "nothing";
    Halt   116 "halt"   []                          "Stop the machine" "stop";
}

impl Opcode {
    /// The opcode that `mnemonic` names, in any case.
    pub fn from_mnemonic(mnemonic: &str) -> Option<Opcode> {
        Opcode::ALL.iter().copied().find(|opcode| opcode.mnemonic().eq_ignore_ascii_case(mnemonic))
    }

    /// The number of words that an instruction takes, its operands included.
    #[inline]
    pub const fn size(self) -> u32 {
        const SIZES: [u8; 256] = {
            let mut sizes = [0; 256];
            let mut index = 0;
            while index < Opcode::ALL.len() {
                sizes[Opcode::ALL[index] as usize] = 1 + Opcode::ALL[index].operands().len() as u8;
                index += 1;
            }
            sizes
        };
        SIZES[self as usize] as u32
    }

    /// The arithmetic of an instruction that pops two words and pushes one.
    #[inline]
    #[doc(hidden)]
    pub const fn binary_op(self) -> Option<BinaryOp> {
        BinaryOp::of(self)
    }
}
