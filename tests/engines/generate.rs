//! Makes programs: some like a compiler's output with tricks mixed in, some from raw words.

use fastrand::Rng;
use ssm_bytecode::{BinaryOp, Opcode, OperandKind, Word, assemble_text};

const FUNCTIONS: usize = 4;
const LOCALS: i32 = 5;
const EDGE_VALUES: [Word; 10] = [0, 1, -1, 2, 31, 32, 4096, 1_000_003, Word::MAX, Word::MIN];

/// Functions in several calling styles, with loops, recursion, and a random choice of tricks.
pub(crate) fn structured(rng: &mut Rng) -> Vec<Word> {
    // Each program uses only some of the tricks, so that the JIT's guesses hold for long enough to matter.
    let tricks = rng.u32(..) & rng.u32(..) & if rng.bool() { rng.u32(..) } else { !0 };
    let callee_pops = std::array::from_fn(|_| rng.u8(..3) == 0);
    let mut writer =
        Writer { rng, text: String::new(), labels: 0, patchable: Vec::new(), tricks, callee_pops, function: 0 };
    writer.program();
    assemble_text(&writer.text.replace('|', "\n")).expect("generated text assembles").words()
}

/// A structured program with a few words changed.
pub(crate) fn damaged(rng: &mut Rng) -> Vec<Word> {
    let mut code = structured(rng);
    for _ in 0..rng.u8(1..4) {
        let address = rng.usize(..code.len());
        code[address] = if rng.bool() { code[address].wrapping_add(rng.i32(-2..3)) } else { opcode(rng) as Word };
    }
    code
}

/// Random instructions in a loop that mostly keeps `SP` and `MP` from drifting away.
pub(crate) fn raw(rng: &mut Rng) -> Vec<Word> {
    use Opcode::*;
    let length = rng.i32(4..50);
    let mut code = vec![Link as Word, 12];
    code.extend((0..12).flat_map(|index| [Ldc as Word, rng.i32(1..length + 120), Stl as Word, index + 1]));
    let start = code.len() as Word;
    let is_wild = rng.u8(..3) == 0;
    while (code.len() as Word) < start + length {
        let opcode = if rng.u8(..4) == 0 { Ldl } else { opcode(rng) };
        if !is_wild && matches!(opcode, Halt | Ret | Jsr | Unlink | Link | Div | Mod) {
            continue;
        }
        code.push(opcode as Word);
        code.extend(opcode.operands().iter().map(|kind| match kind {
            _ if is_wild && rng.u8(..16) == 0 => EDGE_VALUES[rng.usize(..EDGE_VALUES.len())],
            OperandKind::Value => rng.i32(-2..length + 120),
            OperandKind::Displacement => rng.i32(-4..9),
            OperandKind::Branch if is_wild => rng.i32(-12..12),
            OperandKind::Branch => 0,
            OperandKind::Count if rng.u8(..8) == 0 => rng.i32(15..20),
            OperandKind::Count => rng.i32(-1..4),
            OperandKind::Register => rng.i32(if is_wild { 0..9 } else { 4..8 }),
            OperandKind::Trap => [0, 1, 0, 10, 99, 2][rng.usize(..if is_wild { 6 } else { 2 })],
        }));
    }
    if rng.u8(..5) > 0 {
        code.extend([Ldrr as Word, 1, 2, Ajs as Word, 12]);
    }
    code.extend([Bra as Word, start - code.len() as Word - 2, Halt as Word]);
    code
}

fn opcode(rng: &mut Rng) -> Opcode {
    Opcode::ALL[rng.usize(..Opcode::ALL.len())]
}

/// Writes assembly text with `|` between the lines. Each function has two arguments, of which the second is its fuel.
struct Writer<'a> {
    rng: &'a mut Rng,
    text: String,
    labels: u32,
    /// The labels of `ldc` and `add` instructions.
    patchable: Vec<(String, Opcode)>,
    tricks: u32,
    callee_pops: [bool; FUNCTIONS],
    /// The one being written; `FUNCTIONS` is the main loop.
    function: usize,
}

macro_rules! emit {
    ($writer:ident, $($format:tt)*) => {{
        let lines = format!($($format)*);
        $writer.text += &lines;
        $writer.text.push('|');
    }};
}

impl Writer<'_> {
    fn program(&mut self) {
        emit!(self, "ldrr R5 SP|ajs 6|ldr HP|ldaa 4|str R6|ldc 9|ldr HP|add|str HP|ldc 0|ldc 3|bsr main|halt");
        for function in 0..FUNCTIONS {
            self.function = function;
            emit!(self, "f{function}:");
            self.prologue();
            let done = self.label();
            if self.rng.bool() {
                emit!(self, "ldl -2|ldc 1|lt|brf {done}");
                self.give_back(0);
                emit!(self, "{done}:");
            }
            self.statements(2);
            self.give_back(2);
        }
        self.function = FUNCTIONS;
        emit!(self, "main:");
        self.prologue();
        emit!(self, "again:");
        self.statements(3);
        emit!(
            self,
            "ldl -3|ldc 1|add|lds 0|stl -3|ldc {}|lt|brt again|ldr R7|trap 0|unlink|ret",
            self.rng.u32(20..400)
        );
        emit!(self, "data: nop|nop|nop|nop|end:");
    }

    fn prologue(&mut self) {
        if self.rng.bool() { emit!(self, "link {LOCALS}") } else { emit!(self, "ldr MP|ldrr MP SP|ajs {LOCALS}") }
    }

    fn give_back(&mut self, depth: u32) {
        self.expression(depth);
        emit!(self, "str RR|{}", if self.rng.bool() { "unlink" } else { "ldrr SP MP|str MP" });
        if self.callee_pops[self.function] {
            emit!(self, "sts -2|ajs -1");
        }
        emit!(self, "{}", if self.rng.u8(..5) == 0 { "str PC" } else { "ret" });
    }

    fn statements(&mut self, depth: u32) {
        (0..self.rng.u8(1..4)).for_each(|_| self.statement(depth));
    }

    fn statement(&mut self, depth: u32) {
        let (a, b) = (self.label(), self.label());
        match self.rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 | 1 => {
                self.expression(depth.min(2));
                emit!(self, "stl {}", self.rng.i32(4..=LOCALS));
            }
            2 => {
                self.expression(1);
                self.pointer(true);
                emit!(self, "sta {}", self.rng.i32(0..2));
            }
            3 => self.trick(),
            4 | 5 => {
                self.condition();
                emit!(self, "{} {a}", if self.rng.bool() { "brf" } else { "brt" });
                self.statement(depth - 1);
                emit!(self, "bra {b}|{a}:");
                (0..self.rng.u8(..2)).for_each(|_| self.statement(depth - 1));
                emit!(self, "{b}:");
            }
            6 | 7 => self.repeat(depth),
            _ => {
                self.call();
                emit!(self, "ldr R7|ldc 31|mul|add|str R7");
            }
        }
    }

    /// A loop of at most seven turns, or of some fifty, in one of the shapes that compilers use.
    fn repeat(&mut self, depth: u32) {
        let [body, middle, test, done] = [(); 4].map(|()| self.label());
        let (turns, mask) = if depth == 1 && self.rng.u8(..3) == 0 { (50, 63) } else { (self.rng.u8(..8), 7) };
        let (goes_on, shape) = (format!("ldl {depth}|ldc {mask}|and|ldc 0|gt"), self.rng.u8(..6));
        emit!(self, "ldc {turns}|stl {depth}");
        match shape {
            0..3 => emit!(self, "{test}: {goes_on}|brf {done}"),
            3 => emit!(self, "ldl -3|ldc 2|and|brt {middle}|bra {test}"),
            _ => emit!(self, "bra {test}"),
        }
        emit!(self, "{body}:");
        self.statements(depth - 1);
        match self.rng.u8(..6) {
            0 => emit!(self, "ldl 4|ldc 3|and|brf {done}"),
            1 => emit!(self, "ldl {depth}|ldc 31|mod|brt {middle}|ldl 4|trap 0"),
            _ => {}
        }
        emit!(self, "{middle}: ldl {depth}|ldc 1|sub|stl {depth}");
        if shape < 3 { emit!(self, "bra {test}|{done}:") } else { emit!(self, "{test}: {goes_on}|brt {body}|{done}:") }
    }

    fn trick(&mut self) {
        let (trick, a, b, n) = (self.rng.u32(..14), self.label(), self.label(), self.rng.i32(0..4));
        if self.tricks >> trick & 1 == 0 {
            return emit!(self, "ldl 4|ldl -3|add|stl 4");
        }
        let is_rare = self.rng.bool();
        if is_rare {
            emit!(self, "ldl -3|ldl 4|xor|ldc {}|mod|brt {b}", self.rng.u8(2..60));
        }
        match trick {
            0 => emit!(self, "ldl 4|ldc 63|and|ldc 48|add|trap {}", n % 2),
            1 => emit!(self, "ldl 4|ldl 5|ldc 1|stmh 3|str R6|ldr HP|ldc -3|add|str HP"),
            2 => emit!(self, "ldl 5|{}|stl 5", if n < 2 { "sth" } else { "ldl 4|stmh 2" }),
            3 => emit!(self, "ldla {}|str R6", self.rng.i32(4..9)),
            4 => emit!(self, "ldl -3|ldc 3|and|{a}: lds 0|ldc 1|sub|lds 0|ldc 0|gt|brt {a}|ldrr SP MP|ajs {LOCALS}"),
            5 if n == 3 => {
                emit!(self, "ldml -9 20|ldms -21 18|stmh 18|ldmh 1 17|stms 2 17|stml 6 20|ldr HP|ldaa -18|str HP")
            }
            5 => emit!(self, "ldml -3 {n}|ldms -1 2|stms 1 2|stml 6 {n}"),
            6 => emit!(self, "ldr R6|ldmh 0 {n}|ldr R5|stma 1 {n}|ldr R5|ldma 2 2|swp|stml 4 2"),
            7 => emit!(self, "ldr MP|ldr SP|ldl -3|ldc 3|and|add|str MP|ldl 1|stl 2|str MP"),
            8 => emit!(self, "ldr SP|ldl -3|ldc 3|and|add|str SP|ldc 5|ldrr SP MP|ajs {LOCALS}"),
            9 => emit!(self, "ldr PC|ldl -3|ldc 1|and|add|ldaa 10|str PC|ldc 164|ldrr SP MP|ajs {LOCALS}"),
            10 => emit!(self, "ldl 4|swpr R7|swprr RR R7|ldrr R7 RR|stl 5"),
            11 => emit!(self, "ldr R5|ldc 1|xor|str R5"),
            12 if self.function < FUNCTIONS => emit!(self, "ldl -1|lda 0|ldc 164|eq|ldl -1|swp|sub|stl -1"),
            _ => match self.patchable.get(self.rng.usize(..=self.patchable.len())).cloned() {
                Some((label, Opcode::Ldc)) => emit!(self, "ldl -3|ldc {label}|sta 1"),
                Some((label, _)) => emit!(self, "ldl -3|ldc 1|and|ldaa 12|ldc {label}|sta 0"),
                None => emit!(self, "ldl -3|ldc 1|and|ldc {a}|sta 2|ldr R5|{a}: ldmh 0 1|ldrr SP MP|ajs {LOCALS}"),
            },
        }
        emit!(self, "{b}:");
    }

    /// Any function may be called with less fuel, so recursion ends.
    fn call(&mut self) {
        let (callee, other) = (self.rng.usize(..FUNCTIONS), self.rng.usize(..FUNCTIONS));
        let (skip, chosen) = (self.label(), self.label());
        emit!(self, "ldl -2|ldc 3|and|brf {skip}");
        self.expression(1);
        emit!(self, "ldl -2|ldc 3|and|ldc 1|sub");
        match self.rng.u8(..4) {
            0 if self.callee_pops[callee] == self.callee_pops[other] => {
                emit!(self, "ldc f{callee}|ldl -3|ldc 5|and|brt {chosen}|ajs -1|ldc f{other}|{chosen}: jsr");
            }
            1 => emit!(self, "ldc f{callee}|jsr"),
            _ => emit!(self, "bsr f{callee}"),
        }
        emit!(self, "nop|ajs {}|{skip}: ldr RR", if self.callee_pops[callee] { 0 } else { -2 });
    }

    fn condition(&mut self) {
        let done = self.label();
        for remaining in (0..self.rng.u8(1..3)).rev() {
            self.expression(1);
            self.expression(0);
            emit!(
                self,
                "{}",
                ["eq", "ne", "lt", "gt", "le|not", "ge", "add|ldc 2|mod|ldc 0|eq", "and"][self.rng.usize(..8)]
            );
            if remaining > 0 {
                emit!(self, "lds 0|{} {done}|ajs -1", if self.rng.bool() { "brt" } else { "brf" });
            }
        }
        emit!(self, "{done}:");
    }

    fn expression(&mut self, depth: u32) {
        let label = self.label();
        match self.rng.u8(..if depth == 0 { 7 } else { 16 }) {
            0 => emit!(self, "ldc {}", EDGE_VALUES[self.rng.usize(..EDGE_VALUES.len())]),
            1 => {
                emit!(self, "{label}: ldc {}", self.rng.i32(-9..40));
                self.patchable.push((label, Opcode::Ldc));
            }
            2 | 3 => emit!(self, "ldl {}", self.rng.i32(-3..=LOCALS)),
            4 => emit!(self, "ldl {}", [-3, 4, 5][self.rng.usize(..3)]),
            5 => emit!(self, "lds {}", self.rng.i32(-2..if self.tricks >> 14 & 1 == 0 { 1 } else { 9 })),
            6 => {
                self.pointer(false);
                emit!(self, "{} {}", if self.rng.bool() { "lda" } else { "ldh" }, self.rng.i32(-1..2));
            }
            7 => {
                self.expression(depth - 1);
                emit!(
                    self,
                    "{}",
                    ["neg", "not", "ldaa 3", "ldc 7|mod", "ldc -1|div", "ldc 16|div"][self.rng.usize(..6)]
                );
            }
            8 if depth > 1 => self.call(),
            _ => {
                let opcode = BinaryOp::ALL[self.rng.usize(..BinaryOp::ALL.len())].opcode();
                (0..2).for_each(|_| self.expression(depth - 1));
                if matches!(opcode, Opcode::Div | Opcode::Mod) && self.rng.u8(..30) > 0 {
                    emit!(self, "ldc 1|or");
                }
                emit!(self, "{label}: {}", opcode.mnemonic());
                self.patchable.extend((opcode == Opcode::Add).then_some((label, opcode)));
            }
        }
    }

    fn pointer(&mut self, is_for_writing: bool) {
        match self.rng.u32(..9) {
            0 => emit!(self, "ldr R5|ldaa {}", self.rng.i32(1..5)),
            1 => emit!(self, "ldc end|ldaa {}", self.rng.i32(17..21)),
            2 => emit!(self, "ldla 4"),
            3 if self.tricks >> 15 & 1 == 1 => emit!(self, "ldla 4|ldl -3|ldc 7|and|add"),
            4 if self.tricks >> 16 & 1 == 1 => emit!(self, "ldr R5|ldl -3|ldc 3|and|add|ldaa 1"),
            5 if self.tricks >> 17 & 1 == 1 => {
                emit!(self, "ldc data{}", if self.rng.bool() { "|ldl -3|ldc 1|and|add" } else { "" })
            }
            6 if self.tricks >> 18 & 1 == 1 && !is_for_writing => {
                emit!(self, "ldl -3|ldc 8191|and|ldc 13|mul|ldc 4999|mod")
            }
            7 => emit!(self, "ldr HP|ldl -3|ldc 3|and|sub"),
            _ => emit!(self, "ldr R6"),
        }
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }
}
