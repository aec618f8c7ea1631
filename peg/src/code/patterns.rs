//! The code for rules and parsing expressions.

use super::{Address, FAIL, Generator, Instruction, Mode, Routine, Site, Usage, Voice, add};
use crate::grammar::ast::{Class, Expr, ExprKind, Home, LAYOUT, Name, Pattern, PatternKind, Repetition, Variable};
use crate::keys::KeySet;
use crate::objects::Object;

impl<'g> Generator<'g, '_> {
    pub(super) fn routine_for(&mut self, rule: usize, usage: Usage) -> u32 {
        // A left-recursive rule may use its own value, whatever its caller does.
        let is_always_used = self.mode == Mode::Trace || self.grammar.starts.is_left_recursive(rule);
        self.routines.insert_full((rule, if is_always_used { Usage::Used } else { usage })).0 as u32
    }

    pub(super) fn routine(&mut self, index: usize, usage: Usage) {
        let (rule, is_layout) = (&self.grammar.ast.rules[index], self.grammar.ast.rule_name(index) == LAYOUT);
        let is_helper = !self.grammar.starts.of_rule(index).consumes;
        self.program.routines.push(Routine { rule: index, entry: self.next_address(), slots: rule.slots, is_helper });
        (self.rule, self.site) = (index, Site { span: rule.span, pattern: None });
        self.repetitions.clear();
        if is_layout {
            self.lower_voice(Voice::Quiet);
        }
        if self.grammar.starts.is_left_recursive(index) {
            // Growing the seed: the rule's call of itself first fails, and then gives the previous match, for as long
            // as that leads to a longer one.
            let again = self.emit_forward(Instruction::Choice);
            self.pattern(&rule.body, usage);
            self.emit(Instruction::Grow(again));
            self.land([again]);
            self.emit(Instruction::TakeSeed);
        } else {
            self.pattern(&rule.body, usage);
        }
        if is_layout {
            self.emit(Instruction::NoteLayout);
        }
        self.emit(Instruction::Return);
    }

    fn pattern(&mut self, pattern: &'g Pattern, usage: Usage) {
        let outer = std::mem::replace(&mut self.site, Site { span: pattern.span, pattern: Some(pattern) });
        match &pattern.kind {
            PatternKind::Choice(alternatives) => self.choice(alternatives, usage),
            PatternKind::Sequence(items) => match items.split_last() {
                Some((last, others)) => {
                    others.iter().for_each(|item| self.pattern(item, Usage::Dropped));
                    self.pattern(last, usage);
                }
                None => self.emit_if(usage, Instruction::Constant(Object::NIL)),
            },
            PatternKind::And(inner) => {
                self.emit(Instruction::Choice(FAIL));
                self.pattern(inner, usage);
                self.emit(Instruction::Rewind);
            }
            PatternKind::Not(inner) => self.not(inner, usage),
            PatternKind::NextIs(function) => self.next_is(function, usage),
            PatternKind::Holds(condition) => {
                self.expression(condition);
                self.emit(Instruction::Require);
            }
            PatternKind::Repeat(turn, repetition) => self.repeat(turn, *repetition, usage),
            PatternKind::Bind(inner, variable) => {
                self.pattern(inner, Usage::Used);
                let Home::Slot(slot) = variable.home else { unreachable!("a variable of a rule has a slot") };
                self.emit(Instruction::Bind(slot));
                if self.gives_repetition(inner) {
                    self.repetitions.insert(slot);
                } else {
                    self.repetitions.remove(&slot);
                }
            }
            PatternKind::Capture(inner, conversion) => {
                self.emit(Instruction::Mark);
                self.pattern(inner, Usage::Dropped);
                self.emit(Instruction::Convert(*conversion));
            }
            PatternKind::Rule(name) => self.call(self.grammar.ast.rule_index(name), usage),
            PatternKind::Any => self.one_object(Instruction::Any, usage),
            PatternKind::Class(class) => {
                let class = self.class(class);
                self.one_object(Instruction::Class(class), usage);
            }
            PatternKind::Symbol(name) => {
                let name = self.names.intern(name);
                self.one_object(Instruction::Symbol(name), usage);
            }
            PatternKind::Literal(text) => {
                let literal = add(&mut self.program.literals, text);
                self.emit_if(usage, Instruction::Mark);
                self.emit(Instruction::Literal(literal));
                self.emit_if(usage, Instruction::CollectInput);
            }
            PatternKind::List(contents) => {
                self.emit(Instruction::Enter);
                self.pattern(contents, usage);
                self.emit(Instruction::Leave);
            }
            PatternKind::Write(pieces) => {
                let pieces = self.push_all(pieces);
                self.emit(Instruction::Write(pieces));
                self.emit_if(usage, Instruction::Constant(Object::NIL));
            }
            PatternKind::Value(value) => self.value(value),
        }
        self.site = outer;
    }

    /// In `"(" item*:items ")" -> :items`, people take the parentheses to belong to the list.
    fn value(&mut self, value: &'g Expr) {
        self.expression(value);
        if let ExprKind::Variable(Variable { home: Home::Slot(slot), .. }) = &value.kind
            && self.repetitions.contains(slot)
        {
            self.emit(Instruction::Widen);
        }
    }

    /// Whether this is a repetition, or a rule that is one.
    fn gives_repetition(&self, pattern: &Pattern) -> bool {
        let ast = &self.grammar.ast;
        let pattern =
            if let PatternKind::Rule(name) = &pattern.kind { &ast.rules[ast.rule_index(name)].body } else { pattern };
        matches!(pattern.kind, PatternKind::Repeat(..))
    }

    fn choice(&mut self, alternatives: &'g [Pattern], usage: Usage) {
        let Some((last, others)) = alternatives.split_last() else { return };
        let mut commits = Vec::new();
        for alternative in others {
            let failures = self.attempt(alternative);
            self.pattern(alternative, usage);
            commits.push(self.emit_forward(Instruction::Commit));
            self.land(failures);
        }
        self.pattern(last, usage);
        self.land(commits);
    }

    /// Emits a choice before `pattern`, and gives the instructions that jump if the pattern does not match.
    fn attempt(&mut self, pattern: &Pattern) -> Vec<Address> {
        let mut failures = Vec::new();
        if let Some(keys) = self.keys_needed_by(pattern) {
            failures.push(self.emit(Instruction::Test { keys, otherwise: FAIL }));
            // The alternatives for a tree are all lists, and differ in the symbol that comes first.
            if let Some(keys) = leading_list(pattern).and_then(|contents| self.keys_needed_by(contents)) {
                failures.push(self.emit(Instruction::TestElement { keys, otherwise: FAIL }));
            }
        }
        failures.push(self.emit_forward(Instruction::Choice));
        failures
    }

    /// For quick code: the set of keys outside which this pattern is sure to fail, if that says anything.
    fn keys_needed_by(&mut self, pattern: &Pattern) -> Option<u32> {
        if self.mode != Mode::Quick {
            return None;
        }
        let first = self.grammar.starts.of(&self.grammar.ast, pattern);
        let is_telling = !first.matches_elsewhere && first.keys != KeySet::ALL;
        is_telling.then(|| add(&mut self.program.key_sets, first.keys))
    }

    fn not(&mut self, inner: &'g Pattern, usage: Usage) {
        let failures = self.attempt(inner);
        self.lower_voice(Voice::Silent);
        self.pattern(inner, Usage::Dropped);
        self.emit(Instruction::Reject);
        self.land(failures);
        self.emit_if(usage, Instruction::Constant(Object::NIL));
    }

    fn next_is(&mut self, function: &Name, usage: Usage) {
        self.emit(Instruction::Peek);
        self.emit(Instruction::Push);
        self.call_function(function, 1);
        self.emit(Instruction::Require);
        self.emit_if(usage, Instruction::Peek);
    }

    fn repeat(&mut self, turn: &'g Pattern, repetition: Repetition, usage: Usage) {
        let skipped =
            self.leading_class(turn).filter(|_| usage == Usage::Dropped && repetition != Repetition::AtMostOnce);
        let skipped = skipped.map(|class| self.class(class));
        if let Some(class) = skipped.filter(|_| !matches!(turn.kind, PatternKind::Choice(_))) {
            if repetition == Repetition::AtLeastOnce {
                self.emit(Instruction::Class(class));
            }
            self.emit(Instruction::SkipClass(class));
            return;
        }
        self.emit_if(usage, Instruction::Mark);
        let failures = match repetition {
            Repetition::AtLeastOnce => {
                self.emit(Instruction::Choice(FAIL));
                Vec::new()
            }
            Repetition::AnyNumber | Repetition::AtMostOnce => self.attempt(turn),
        };
        let again = self.next_address();
        self.pattern(turn, usage);
        self.emit_if(usage, Instruction::Push);
        if let Some(class) = skipped {
            // These are the next turns, without a choice for each.
            self.emit(Instruction::SkipClass(class));
        }
        self.emit(match repetition {
            Repetition::AtMostOnce => Instruction::Commit(self.next_address() + 1),
            Repetition::AnyNumber | Repetition::AtLeastOnce => Instruction::Repeat(again),
        });
        self.land(failures);
        self.emit_if(usage, Instruction::Collect);
    }

    fn call(&mut self, rule: usize, usage: Usage) {
        if let Some(terminal) = self.inlined(rule) {
            return self.pattern(terminal, usage);
        }
        let routine = self.routine_for(rule, usage);
        let is_seeded = rule == self.rule && self.grammar.starts.is_left_recursive(rule);
        self.emit(if is_seeded { Instruction::CallSelf(routine) } else { Instruction::Call(routine) });
    }

    /// The body of a rule such as `digit = [0-9]`, for quick code to use in place of a call.
    fn inlined(&self, rule: usize) -> Option<&'g Pattern> {
        let ast = &self.grammar.ast;
        let body = &ast.rules[rule].body;
        (self.mode == Mode::Quick && is_terminal(body) && ast.rule_name(rule) != LAYOUT).then_some(body)
    }

    /// For quick code: the class that this pattern is, or that it tries first.
    fn leading_class(&self, pattern: &'g Pattern) -> Option<&'g Class> {
        match &pattern.kind {
            PatternKind::Class(class) if self.mode == Mode::Quick => Some(class),
            PatternKind::Rule(name) => self.leading_class(self.inlined(self.grammar.ast.rule_index(name))?),
            PatternKind::Choice(alternatives) => self.leading_class(alternatives.first()?),
            _ => None,
        }
    }

    fn one_object(&mut self, instruction: Instruction, usage: Usage) {
        self.emit_if(usage, Instruction::Peek);
        self.emit(instruction);
    }

    fn class(&mut self, class: &'g Class) -> u32 {
        add(&mut self.program.classes, class)
    }

    /// Emits an instruction that only serves to make the value.
    fn emit_if(&mut self, usage: Usage, instruction: Instruction) {
        if usage == Usage::Used {
            self.emit(instruction);
        }
    }

    fn lower_voice(&mut self, voice: Voice) {
        if self.mode != Mode::Quick {
            self.emit(Instruction::Lower(voice));
        }
    }
}

fn is_terminal(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Any | PatternKind::Class(_) | PatternKind::Literal(_))
}

/// The `e` of a pattern that starts with `'( e )`.
fn leading_list(pattern: &Pattern) -> Option<&Pattern> {
    match &pattern.kind {
        PatternKind::List(contents) => Some(contents),
        PatternKind::Sequence(_) | PatternKind::Bind(..) => leading_list(pattern.parts().first()?),
        _ => None,
    }
}
