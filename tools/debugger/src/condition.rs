//! The conditions of breakpoints: `RR == 3`, `[MP-2] < 0 && n != 'a'`.

use ssm_bytecode::{Address, BinaryOp, FALSE, Register, Word};

use crate::place::{self, PlaceError};
use crate::timeline::Timeline;
use crate::variables;

/// The longer signs come first, so that `<=` is not taken for `<`.
const COMPARISONS: [(&str, BinaryOp); 7] = [
    ("==", BinaryOp::Eq),
    ("!=", BinaryOp::Ne),
    ("<=", BinaryOp::Le),
    (">=", BinaryOp::Ge),
    ("<", BinaryOp::Lt),
    (">", BinaryOp::Gt),
    ("=", BinaryOp::Eq),
];

/// A disjunction of conjunctions: it holds if all comparisons of one alternative do.
#[derive(Clone, Debug)]
pub(crate) struct Condition(Vec<Vec<Comparison>>);

#[derive(Clone, Debug)]
struct Comparison {
    left: Operand,
    operator: BinaryOp,
    right: Operand,
}

#[derive(Clone, Debug)]
enum Operand {
    Number(Word),
    /// A register plus a distance.
    Register(Register, Word),
    Variable(String),
    /// The word at that address.
    Word(Box<Operand>),
}

impl Condition {
    pub(crate) fn parse(text: &str, timeline: &Timeline) -> Result<Condition, PlaceError> {
        let alternative = |text: &str| text.split("&&").map(|part| comparison(part.trim(), timeline)).collect();
        text.split("||").map(alternative).collect::<Result<_, _>>().map(Condition)
    }

    pub(crate) fn holds(&self, timeline: &Timeline) -> bool {
        self.0.iter().any(|comparisons| comparisons.iter().all(|comparison| comparison.holds(timeline)))
    }
}

impl Comparison {
    /// It is false if a variable is out of scope, or a word is outside memory.
    fn holds(&self, timeline: &Timeline) -> bool {
        match (self.left.evaluate(timeline), self.right.evaluate(timeline)) {
            (Some(left), Some(right)) => self.operator.apply(left, right).is_some_and(|truth| truth != FALSE),
            _ => false,
        }
    }
}

/// Splits `text` at its first sign.
fn comparison(text: &str, timeline: &Timeline) -> Result<Comparison, PlaceError> {
    for (at, _) in text.char_indices() {
        let (left, rest) = text.split_at(at);
        for (sign, operator) in COMPARISONS {
            if let Some(right) = rest.strip_prefix(sign) {
                return Ok(Comparison { left: operand(left, timeline)?, operator, right: operand(right, timeline)? });
            }
        }
    }
    Err(PlaceError::NoComparison)
}

fn operand(text: &str, timeline: &Timeline) -> Result<Operand, PlaceError> {
    let text = text.trim();
    if let Some(address) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|it| !it.contains('['))
    {
        return operand(address, timeline).map(|address| Operand::Word(Box::new(address)));
    }
    if timeline.image().debug.variables.iter().any(|variable| variable.name == text) {
        return Ok(Operand::Variable(text.to_owned()));
    }
    let (base, distance) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let word = |text: &str| place::word(text, &timeline.image().debug, timeline.vm());
    match place::register(base.trim()) {
        Some(register) if distance.is_empty() => Ok(Operand::Register(register, 0)),
        Some(register) => Ok(Operand::Register(register, word(&format!("0{distance}"))?)),
        None => word(text).map(Operand::Number),
    }
}

impl Operand {
    fn evaluate(&self, timeline: &Timeline) -> Option<Word> {
        match self {
            Operand::Number(word) => Some(*word),
            Operand::Register(register, distance) => Some(timeline.vm().register(*register).wrapping_add(*distance)),
            Operand::Variable(name) => variables::named(name, timeline)?.number(),
            Operand::Word(address) => timeline.vm().word(address.evaluate(timeline)? as Address),
        }
    }
}
