//! The state of writing a structured program. The other modules add a method for each construct.

use fastrand::Rng;
use ssm_bytecode::{Word, assemble_text};

use super::choices::{Choice, one_in, one_of};
use super::expressions::Pointer;
use super::functions::FUNCTIONS;
use super::tricks::Trick;

pub(super) struct Writer<'a> {
    pub rng: &'a mut Rng,
    /// Assembly text, with `|` between the lines.
    pub text: String,
    labels: u32,
    pub style: Style,
    /// The number of the function being written; none in `main`.
    pub function: Option<usize>,
    /// The instructions so far that a trick may overwrite.
    pub patchable: Vec<Patchable>,
}

/// What one program does throughout. It uses only some of the tricks, so that the JIT's guesses hold for long enough
/// to matter.
pub(super) struct Style {
    pub tricks: Vec<Trick>,
    /// Those of the unusual pointers that it uses.
    pub pointers: Vec<Pointer>,
    pub reads_above_sp: bool,
    /// For each function, whether it pops its own arguments.
    pub callee_pops: [bool; FUNCTIONS],
}

/// An instruction, by its label.
#[derive(Clone)]
pub(super) enum Patchable {
    Ldc(String),
    Add(String),
}

/// Appends lines to a writer's text, with the arguments of `format!`.
macro_rules! emit {
    ($writer:ident, $($format:tt)*) => {{
        let lines = format!($($format)*);
        $writer.text += &lines;
        $writer.text.push('|');
    }};
}

pub(super) use emit;

impl Writer<'_> {
    pub(super) fn new(rng: &mut Rng) -> Writer<'_> {
        let rarity = one_of(rng, &[4, 8]);
        let style = Style {
            tricks: Trick::subset(rng, rarity),
            pointers: Pointer::subset(rng, rarity),
            reads_above_sp: one_in(rng, rarity),
            callee_pops: std::array::from_fn(|_| one_in(rng, 3)),
        };
        Writer { rng, text: String::new(), labels: 0, style, function: None, patchable: Vec::new() }
    }

    pub(super) fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    pub(super) fn assemble(self) -> Vec<Word> {
        assemble_text(&self.text.replace('|', "\n")).expect("generated text assembles").words()
    }
}
