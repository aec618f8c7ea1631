//! Random grammars, and a matcher for them that is too simple to be wrong: it copies its whole state at each choice,
//! and remembers nothing.

use std::fmt::{self, Display};

use fastrand::Rng;

const LETTERS: [char; 3] = ['a', 'b', 'é'];

pub(crate) enum Pattern {
    Choice(Vec<Pattern>),
    Sequence(Vec<Pattern>),
    And(Box<Pattern>),
    Not(Box<Pattern>),
    Repeat(Box<Pattern>, char),
    Bind(Box<Pattern>),
    Capture(Box<Pattern>),
    Rule(usize),
    Any,
    Class(char, bool),
    Literal(String),
    /// Sets the global to a number that depends on its old value.
    Count(i32),
    IsCountEven,
    Write,
    Output,
}

/// In a grammar that writes, the value of `start` is written too.
pub(crate) struct Grammar {
    rules: Vec<Pattern>,
    writes: bool,
}

pub(crate) fn letters(random: &mut Rng, most: usize) -> String {
    (0..random.usize(..=most)).map(|_| LETTERS[random.usize(..LETTERS.len())]).collect()
}

impl Grammar {
    pub(crate) fn random(random: &mut Rng) -> Grammar {
        let (rules, writes) = (random.usize(1..5), random.bool());
        let mut generator = Generator { random, rules, writes };
        Grammar { rules: (0..rules).map(|rule| generator.body(rule)).collect(), writes }
    }
}

struct Generator<'a> {
    random: &'a mut Rng,
    rules: usize,
    writes: bool,
}

impl Generator<'_> {
    /// Alternatives that start alike make the machine try rules again.
    fn body(&mut self, rule: usize) -> Pattern {
        let common = self.random.usize(..self.rules);
        let alternative = |_| {
            let mut items = match self.random.u8(..6) {
                0 => vec![Pattern::Bind(Box::new(Pattern::Rule(rule))), Pattern::Any],
                1..4 => vec![self.pattern(0), Pattern::Any, Pattern::Bind(Box::new(Pattern::Rule(common)))],
                _ => Vec::new(),
            };
            items.push(self.pattern(3));
            Pattern::Sequence(items)
        };
        Pattern::Choice((0..3).map(alternative).collect())
    }

    fn pattern(&mut self, depth: u32) -> Pattern {
        let letter = LETTERS[self.random.usize(..LETTERS.len())];
        match self.random.u8(if depth == 0 { 11..20 } else { 0..20 }) {
            0..2 => Pattern::Choice(vec![self.pattern(depth - 1), self.pattern(depth - 1)]),
            2..5 => Pattern::Sequence((0..self.random.u8(..4)).map(|_| self.pattern(depth - 1)).collect()),
            5 if self.random.bool() => Pattern::And(Box::new(self.pattern(depth - 1))),
            5 => Pattern::Not(Box::new(self.pattern(depth - 1))),
            6..8 => Pattern::Repeat(Box::new(self.pattern(depth - 1)), ['?', '*', '+'][self.random.usize(..3)]),
            8 => Pattern::Bind(Box::new(self.pattern(depth - 1))),
            9 => Pattern::Capture(Box::new(self.pattern(depth - 1))),
            10 => Pattern::Rule(self.random.usize(..self.rules)),
            11 => Pattern::Any,
            12..15 => Pattern::Class(letter, self.random.bool()),
            15 => Pattern::Literal(letters(self.random, 2)),
            16 => Pattern::Count(self.random.i32(0..3)),
            17 => Pattern::IsCountEven,
            18 if self.writes => Pattern::Write,
            _ => Pattern::Output,
        }
    }
}

impl Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = if self.writes { "`\"\\$x\"" } else { "" };
        writeln!(f, "`(define count 0)\nstart = r0:x {report} -> :x")?;
        self.rules.iter().enumerate().try_for_each(|(number, body)| writeln!(f, "r{number} = (&[]:x)? ({body})"))
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined =
            |parts: &[Pattern], between| parts.iter().map(|part| format!("({part})")).collect::<Vec<_>>().join(between);
        match self {
            Pattern::Choice(alternatives) => f.write_str(&joined(alternatives, " | ")),
            Pattern::Sequence(items) => f.write_str(&joined(items, " ")),
            Pattern::And(inner) => write!(f, "&({inner})"),
            Pattern::Not(inner) => write!(f, "!({inner})"),
            Pattern::Repeat(turn, operator) => write!(f, "({turn}){operator}"),
            Pattern::Bind(inner) => write!(f, "({inner}):x"),
            Pattern::Capture(inner) => write!(f, "({inner}) $"),
            Pattern::Rule(rule) => write!(f, "r{rule}"),
            Pattern::Any => f.write_str("."),
            Pattern::Class(letter, is_negated) => write!(f, "[{}{letter}]", if *is_negated { "^" } else { "" }),
            Pattern::Literal(text) => write!(f, "\"{text}\""),
            Pattern::Count(step) => write!(f, "`(set count (% (+ count {step}) 4))"),
            Pattern::IsCountEven => f.write_str("&`(= (% count 2) 0)"),
            Pattern::Write => f.write_str("`\"\\#count\""),
            Pattern::Output => f.write_str("-> (:x :count)"),
        }
    }
}

/// Values are kept as they are printed.
#[derive(Clone, Default)]
struct State {
    position: usize,
    value: String,
    variable: String,
    count: i32,
    written: String,
}

/// Why there is no output.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Mismatch,
    EmptyTurn,
    /// The model takes exponential time, and leaves out effects before a rule's call of itself.
    NoVerdict,
}

type Attempt = Result<Option<State>, Refusal>;

/// One use of a rule.
struct Use<'a> {
    rule: usize,
    start: &'a State,
    seed: Option<State>,
}

struct Matcher<'a> {
    grammar: &'a Grammar,
    input: Vec<char>,
    fuel: u32,
}

impl Grammar {
    /// For a grammar without left recursion through other rules.
    pub(crate) fn run(&self, input: &str) -> Result<String, Refusal> {
        let (mut matcher, mut state) =
            (Matcher { grammar: self, input: input.chars().collect(), fuel: 200_000 }, State::default());
        while state.position < matcher.input.len() {
            let next = matcher.rule(0, &state)?.filter(|next| next.position > state.position);
            state = next.ok_or(Refusal::Mismatch)?;
            let is_bare = self.writes && state.value.starts_with('"');
            state.written += if is_bare { state.value.trim_matches('"') } else { &state.value };
            state.written += "\n";
        }
        Ok(state.written)
    }
}

impl Matcher<'_> {
    fn rule(&mut self, rule: usize, caller: &State) -> Attempt {
        let start = State { variable: "()".to_owned(), ..caller.clone() };
        let mut this = Use { rule, start: &start, seed: None };
        let body = &self.grammar.rules[rule];
        while let Some(next) = self.pattern(body, start.clone(), &this)? {
            if this.seed.as_ref().is_some_and(|seed| seed.position >= next.position) {
                break;
            }
            this.seed = Some(next);
        }
        Ok(this.seed.map(|end| State { variable: caller.variable.clone(), ..end }))
    }

    fn pattern(&mut self, pattern: &Pattern, state: State, this: &Use<'_>) -> Attempt {
        self.fuel = self.fuel.checked_sub(1 + state.value.len() as u32 / 100).ok_or(Refusal::NoVerdict)?;
        let with = |state: State, value: &str| State { value: value.to_owned(), ..state };
        let next = self.input.get(state.position).copied();
        let consume = |state: State, letter: char| {
            with(State { position: state.position + 1, ..state }, &(letter as u32).to_string())
        };
        Ok(match pattern {
            Pattern::Choice(alternatives) => {
                let mut attempts =
                    alternatives.iter().map(|alternative| self.pattern(alternative, state.clone(), this));
                attempts.find_map(Result::transpose).transpose()?
            }
            Pattern::Sequence(items) => {
                let step = |state: Option<State>, item| state.map_or(Ok(None), |state| self.pattern(item, state, this));
                items.iter().try_fold(Some(with(state, "()")), step)?
            }
            Pattern::And(inner) => {
                self.pattern(inner, state.clone(), this)?.map(|end| State { position: state.position, ..end })
            }
            Pattern::Not(inner) => self.pattern(inner, state.clone(), this)?.is_none().then(|| with(state, "()")),
            Pattern::Repeat(turn, operator) => self.repeat(turn, *operator, state, this)?,
            Pattern::Bind(inner) => {
                self.pattern(inner, state, this)?.map(|end| State { variable: end.value.clone(), ..end })
            }
            Pattern::Capture(inner) => self.pattern(inner, state.clone(), this)?.map(|end| {
                let text = String::from_iter(&self.input[state.position..end.position]);
                with(end, &format!("\"{text}\""))
            }),
            Pattern::Rule(rule) if (*rule, state.position) == (this.rule, this.start.position) => {
                if (state.count, &state.written) != (this.start.count, &this.start.written) {
                    return Err(Refusal::NoVerdict);
                }
                this.seed.clone().map(|seed| State { variable: state.variable, ..seed })
            }
            Pattern::Rule(rule) => self.rule(*rule, &state)?,
            Pattern::Any => next.map(|next| consume(state, next)),
            Pattern::Class(letter, is_negated) => {
                next.filter(|next| (next == letter) != *is_negated).map(|next| consume(state, next))
            }
            Pattern::Literal(text) => {
                let letters: Vec<char> = text.chars().collect();
                let value = list(letters.iter().map(|&letter| (letter as u32).to_string()).collect());
                let position = state.position + letters.len();
                self.input[state.position..].starts_with(&letters).then_some(State { position, value, ..state })
            }
            Pattern::Count(step) => {
                let count = (state.count + step) % 4;
                Some(State { count, value: count.to_string(), ..state })
            }
            Pattern::IsCountEven => (state.count % 2 == 0).then(|| with(state, "true")),
            Pattern::Write => {
                Some(with(State { written: format!("{}{}\n", state.written, state.count), ..state }, "()"))
            }
            Pattern::Output => Some(State { value: format!("({} {})", state.variable, state.count), ..state }),
        })
    }

    fn repeat(&mut self, turn: &Pattern, operator: char, mut state: State, this: &Use<'_>) -> Attempt {
        let mut values = Vec::new();
        while (operator != '?' || values.is_empty())
            && let Some(next) = self.pattern(turn, state.clone(), this)?
        {
            if operator != '?' && next.position == state.position {
                return Err(Refusal::EmptyTurn);
            }
            values.push(next.value.clone());
            state = next;
        }
        Ok((operator != '+' || !values.is_empty()).then(|| State { value: list(values), ..state }))
    }
}

fn list(elements: Vec<String>) -> String {
    format!("({})", elements.join(" "))
}
