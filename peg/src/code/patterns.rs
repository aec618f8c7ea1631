//! The code for rules and parsing expressions.

use super::{Address, FAIL, Generator, Instruction, Mode, Priority, Routine, Site, Usage, add};
use crate::grammar::ast::{Class, Expr, ExprKind, LAYOUT, Name, Pattern, PatternKind, Repetition, Storage, Variable};
use crate::keys::KeySet;
use crate::objects::Object;

impl<'g> Generator<'g, '_> {
    pub(super) fn routine_for(&mut self, rule: usize, usage: Usage) -> u32 {
        // A left-recursive rule may use its own value, whatever its caller does.
        let is_always_used = self.mode == Mode::Trace || self.grammar.first_sets.is_left_recursive(rule);
        self.routines.insert_full((rule, if is_always_used { Usage::Used } else { usage })).0 as u32
    }

    pub(super) fn routine(&mut self, index: usize, usage: Usage) {
        let rule = &self.grammar.ast.rules[index];
        let is_layout = self.grammar.ast.rule_name(index) == LAYOUT;
        let is_helper = !self.grammar.first_sets.of_rule(index).consumes;
        self.program.routines.push(Routine { rule: index, entry: self.next_address(), slots: rule.slots, is_helper });
        self.rule = index;
        self.site = Site { span: rule.span, pattern: None };
        self.repetitions.clear();
        if is_layout {
            self.lower_priority(Priority::Low);
        }
        if self.grammar.first_sets.is_left_recursive(index) {
            // Growing the seed: the rule's call of itself first fails, and then gives the previous match, for as long
            // as that leads to a longer one.
            let again = self.emit_forward(Instruction::Choice);
            self.pattern(&rule.body, usage);
            self.emit(Instruction::Grow(again));
            self.patch_to_here([again]);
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
                    for item in others {
                        self.pattern(item, Usage::Dropped);
                    }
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
            PatternKind::Repeat(body, repetition) => self.repeat(body, *repetition, usage),
            PatternKind::Bind(inner, variable) => {
                self.pattern(inner, Usage::Used);
                let Storage::Slot(slot) = variable.storage else { unreachable!("a variable of a rule has a slot") };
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

    /// If a rule gives the list of a repetition as its value, the list gets all the input of the rule as its origin.
    /// So in `"(" item*:items ")" -> :items`, a message about the list also marks the parentheses.
    fn value(&mut self, value: &'g Expr) {
        self.expression(value);
        if let ExprKind::Variable(Variable { storage: Storage::Slot(slot), .. }) = &value.kind
            && self.repetitions.contains(slot)
        {
            self.emit(Instruction::WidenOrigin);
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
            self.patch_to_here(failures);
        }
        self.pattern(last, usage);
        self.patch_to_here(commits);
    }

    /// Emits a choice before `pattern`, and gives the instructions that jump if the pattern does not match.
    fn attempt(&mut self, pattern: &Pattern) -> Vec<Address> {
        let mut failures = Vec::new();
        if let Some(keys) = self.keys_needed_by(pattern) {
            failures.push(self.emit(Instruction::Test { keys, otherwise: FAIL }));
            // In a grammar for trees most alternatives are lists, which differ in their first element.
            if let Some(contents) = leading_list(pattern)
                && let Some(keys) = self.keys_needed_by(contents)
            {
                failures.push(self.emit(Instruction::TestElement { keys, otherwise: FAIL }));
            }
        }
        failures.push(self.emit_forward(Instruction::Choice));
        failures
    }

    /// Adds to the program the set of keys that this pattern has to start with, and returns its index. There is none if
    /// the pattern may match anywhere, or if the code is not quick code.
    fn keys_needed_by(&mut self, pattern: &Pattern) -> Option<u32> {
        if self.mode != Mode::Quick {
            return None;
        }
        let first = self.grammar.first_sets.of(&self.grammar.ast, pattern);
        if first.matches_elsewhere || first.keys == KeySet::ALL {
            return None;
        }
        Some(add(&mut self.program.key_sets, first.keys))
    }

    fn not(&mut self, inner: &'g Pattern, usage: Usage) {
        let failures = self.attempt(inner);
        self.lower_priority(Priority::Ignored);
        self.pattern(inner, Usage::Dropped);
        self.emit(Instruction::Reject);
        self.patch_to_here(failures);
        self.emit_if(usage, Instruction::Constant(Object::NIL));
    }

    fn next_is(&mut self, function: &Name, usage: Usage) {
        self.emit(Instruction::Peek);
        self.emit(Instruction::Push);
        self.call_function(function, 1);
        self.emit(Instruction::Require);
        self.emit_if(usage, Instruction::Peek);
    }

    fn repeat(&mut self, body: &'g Pattern, repetition: Repetition, usage: Usage) {
        // If no value is needed, `SkipClass` does many iterations over the characters of a class at once.
        let may_skip = usage == Usage::Dropped && repetition != Repetition::AtMostOnce;
        let skipped = match self.leading_class(body) {
            Some(class) if may_skip => Some(self.class(class)),
            _ => None,
        };
        let has_other_alternatives = matches!(body.kind, PatternKind::Choice(_));
        if let Some(class) = skipped
            && !has_other_alternatives
        {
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
            Repetition::AnyNumber | Repetition::AtMostOnce => self.attempt(body),
        };
        let again = self.next_address();
        self.pattern(body, usage);
        self.emit_if(usage, Instruction::Push);
        if let Some(class) = skipped {
            // This does the next iterations that take the first alternative, without a choice for each.
            self.emit(Instruction::SkipClass(class));
        }
        self.emit(match repetition {
            Repetition::AtMostOnce => Instruction::Commit(self.next_address() + 1),
            Repetition::AnyNumber | Repetition::AtLeastOnce => Instruction::Repeat(again),
        });
        self.patch_to_here(failures);
        self.emit_if(usage, Instruction::Collect);
    }

    fn call(&mut self, rule: usize, usage: Usage) {
        if let Some(terminal) = self.inlined(rule) {
            return self.pattern(terminal, usage);
        }
        let routine = self.routine_for(rule, usage);
        let is_seeded = rule == self.rule && self.grammar.first_sets.is_left_recursive(rule);
        self.emit(if is_seeded { Instruction::CallSelf(routine) } else { Instruction::Call(routine) });
    }

    /// The body of a rule such as `digit = [0-9]`, for quick code to use in place of a call.
    fn inlined(&self, rule: usize) -> Option<&'g Pattern> {
        let ast = &self.grammar.ast;
        let body = &ast.rules[rule].body;
        let may_inline = self.mode == Mode::Quick && is_terminal(body) && ast.rule_name(rule) != LAYOUT;
        if may_inline { Some(body) } else { None }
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

    fn lower_priority(&mut self, priority: Priority) {
        if self.mode != Mode::Quick {
            self.emit(Instruction::LowerPriority(priority));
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
