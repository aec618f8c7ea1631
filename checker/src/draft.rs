//! The text of a finding, as a check writes it. The reporter adds the rule, the instructions and the callers.

use std::borrow::Cow;

use ssm_bytecode::{Address, Word};
use ssm_source::Severity;

use crate::state::moment::Moment;

/// A finding speaks of at most this many instructions. More would hide the guilty one.
const MAX_INSTRUCTIONS: usize = 4;

pub(crate) struct Draft {
    pub severity: Severity,
    pub title: String,
    /// What is said about the instruction at which the rule is broken.
    here: String,
    /// What is said about other instructions, the most important first.
    remarks: Vec<(Address, String)>,
    /// What is said about the instruction at which the harm shows.
    outcome: Option<(Address, String)>,
    /// The instruction that is most likely to blame, if that is another than the one which breaks the rule.
    pub cause: Option<Moment>,
    pub advice: Advice,
    pub local: Option<Word>,
}

/// What a finding says about the slip of the code generator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Advice {
    /// [`Rule::likely_slip`](crate::Rule::likely_slip).
    OfRule,
    /// The evidence points to this slip.
    Specific(Cow<'static, str>),
    /// The evidence points to none.
    None,
    /// There may be no slip, because the program is too large for its machine. These options make room.
    MoreRoom(String),
}

impl Draft {
    /// `here` is the remark about the instruction at which the rule is broken.
    pub(crate) fn warning(title: impl Into<String>, here: impl Into<String>) -> Draft {
        Draft {
            severity: Severity::Warning,
            title: title.into(),
            here: here.into(),
            remarks: Vec::new(),
            outcome: None,
            cause: None,
            advice: Advice::OfRule,
            local: None,
        }
    }

    pub(crate) fn error(title: impl Into<String>, here: impl Into<String>) -> Draft {
        Draft { severity: Severity::Error, ..Draft::warning(title, here) }
    }

    /// Adds a remark about an instruction that may be to blame, unless there is none. The likeliest comes first.
    pub(crate) fn cause(mut self, moment: Moment, text: impl Into<String>) -> Draft {
        let Some(moment) = moment.known() else { return self };
        self.cause.get_or_insert(moment);
        self.context(moment.address, text)
    }

    /// Adds a remark about an instruction that only helps to understand the finding.
    pub(crate) fn context(mut self, address: Address, text: impl Into<String>) -> Draft {
        if address != Moment::NEVER.address {
            self.remarks.push((address, text.into()));
        }
        self
    }

    /// Says what harm the slip does at the instruction at `address`.
    pub(crate) fn outcome(self, address: Address, text: impl Into<String>) -> Draft {
        Draft { outcome: Some((address, text.into())), ..self }
    }

    pub(crate) fn advice(self, text: impl Into<Cow<'static, str>>) -> Draft {
        Draft { advice: Advice::Specific(text.into()), ..self }
    }

    /// Adds a line to the specific advice.
    pub(crate) fn more_advice(self, text: &str) -> Draft {
        match &self.advice {
            Advice::Specific(earlier) => {
                let both = format!("{earlier}\n{text}");
                self.advice(both)
            }
            _ => self,
        }
    }

    /// The finding is about the variable at this offset from `MP`, which the program may have a name for.
    pub(crate) fn about_local(self, offset: Word) -> Draft {
        Draft { local: Some(offset), ..self }
    }

    pub(crate) fn without_advice(self) -> Draft {
        Draft { advice: Advice::None, ..self }
    }

    /// The program may only be too large for its machine, and these `options` make room.
    pub(crate) fn advise_room(self, options: String) -> Draft {
        Draft { advice: Advice::MoreRoom(options), ..self }
    }

    /// The remarks in the order in which they are shown, starting with the instruction at `address`.
    ///
    /// Those about the same instruction are joined, so that its line is quoted once.
    pub(crate) fn remarks(&self, address: Address) -> Vec<(Address, String)> {
        let mut joined = vec![(address, self.here.clone())];
        for (address, text) in &self.remarks {
            let is_outcome_shown = |outcome: Address| outcome == *address || joined.iter().any(|it| it.0 == outcome);
            let needs_room = self.outcome.as_ref().is_some_and(|&(outcome, _)| !is_outcome_shown(outcome));
            let room = if needs_room { MAX_INSTRUCTIONS - 1 } else { MAX_INSTRUCTIONS };
            join(&mut joined, *address, text, room);
        }
        if let Some((address, text)) = &self.outcome {
            join(&mut joined, *address, text, MAX_INSTRUCTIONS);
        }
        joined
    }
}

fn join(remarks: &mut Vec<(Address, String)>, address: Address, text: &str, room: usize) {
    if let Some((_, earlier)) = remarks.iter_mut().find(|(earlier, _)| *earlier == address) {
        *earlier += &format!("; {text}");
    } else if remarks.len() < room {
        remarks.push((address, text.to_owned()));
    }
}

/// `a word` or `3 words`. The sign of `count` is ignored.
pub(crate) fn words(count: impl Into<i64>) -> String {
    match count.into().abs() {
        1 => "a word".to_owned(),
        count => format!("{count} words"),
    }
}

/// `a word higher` or `3 words lower`.
pub(crate) fn higher_or_lower(difference: Word) -> String {
    let direction = if difference > 0 { "higher" } else { "lower" };
    format!("{} {direction}", words(difference))
}

/// `drops nothing`, `drops 2 words` or `adds a word`.
pub(crate) fn drops(count: Word) -> String {
    match count {
        0 => "drops nothing".to_owned(),
        1.. => format!("drops {}", words(count)),
        _ => format!("adds {}", words(count)),
    }
}
