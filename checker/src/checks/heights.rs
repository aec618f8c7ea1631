//! `stack-height`: in compiled code, the stack is equally high each time that an instruction is reached.
//!
//! The exception is a loop that pushes digits or characters for another loop to pop. So a different height is at first
//! only a *suspicion*. It is dropped if the words are used after all, and reported if the frame or the run ends first.

use std::ops::RangeInclusive;

use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::Call;

use crate::finding::{Draft, higher_or_lower};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::calls::{ActivationId, CallStack, PerActivation};
use crate::state::memory::Role;

/// When a run is cut short, a loop that has left this many words is reported. Fewer might still have been popped.
const CERTAIN_LEAK: Word = 256;

/// How many of the words that a loop has pushed are looked at, to see whether a call has read them.
const SEARCHED_ARGUMENTS: usize = 16;

pub(super) struct Heights {
    /// For each address of the code, the visit that the next one is compared with.
    visits: Vec<Option<Visit>>,
    /// For the address of each function, whether it handles a varying number of words. If it does, the heights in one
    /// of its calls say nothing about those in another.
    varies: Vec<bool>,
    balances: PerActivation<Balance>,
}

/// One time that an instruction was reached.
#[derive(Clone, Copy)]
struct Visit {
    height: Word,
    activation: ActivationId,
    /// The instruction that had written the top of the stack.
    top_writer: Address,
}

/// What is known about the height of the stack in one activation.
#[derive(Clone, Copy, Default)]
struct Balance {
    /// Only the first suspicion is kept, since later ones follow from it.
    suspicion: Option<Suspicion>,
    /// The stack has been reported as too high or too low, so there is no need to suspect it again.
    is_known_wrong: bool,
}

/// A difference in height that may or may not be a slip.
#[derive(Clone, Copy, Debug)]
struct Suspicion {
    noticed_at: Address,
    /// What `SP` would have been at the earlier height.
    expected_sp: Word,
    /// How many words higher the stack was. It is negative if the stack was lower.
    surplus: Word,
    /// The instruction that pushed the first extra word, or the word that is missing.
    pushed_at: Address,
    /// Both visits were in one activation. Otherwise they were in two calls of the function.
    is_in_loop: bool,
    /// Nothing had read the first extra word yet, so it may be an argument for a later call.
    may_be_argument: bool,
}

impl Heights {
    pub(super) fn new(code_size: u32) -> Heights {
        Heights {
            visits: vec![None; code_size as usize],
            varies: vec![false; code_size as usize],
            balances: PerActivation::default(),
        }
    }

    /// Compares the height of the stack with that at the last visit to the current instruction.
    #[inline(always)]
    pub(super) fn visit(&mut self, state: &State, vm: &Vm) {
        let height = current_height(state);
        // Instructions outside the loaded code are not checked.
        let Some(last_visit) = self.visits.get_mut(state.pc as usize) else { return };
        if let Some(visit) = last_visit
            && visit.height == height
            && self.balances.running.suspicion.is_none()
        {
            visit.activation = state.calls.running().id;
        } else {
            self.visit_slowly(height, state, vm);
        }
    }

    /// The rare cases: this is the first visit, or the height differs, or there is a suspicion that may be over.
    fn visit_slowly(&mut self, height: Word, state: &State, vm: &Vm) {
        let earlier = self.comparable_visit(state);

        let is_height_as_before = earlier.is_some_and(|earlier| earlier.height == height);
        if let Some(suspicion) = self.balances.running.suspicion
            && suspicion.is_resolved(state.sp, is_height_as_before)
        {
            self.balances.running.suspicion = None;
        }

        if let Some(earlier) = earlier
            && earlier.height != height
        {
            let suspicion = Suspicion::new(earlier, height, state);
            if !self.is_popping_loop(suspicion, state) {
                self.suspect(suspicion, vm.instruction(state.pc));
                // The earlier visit stays, as the height that later ones should have.
                return;
            }
            self.let_vary(&state.calls);
        }

        let activation = state.calls.running().id;
        let top_writer = state.memory.get(state.sp as Address).writer;
        self.visits[state.pc as usize] = Some(Visit { height, activation, top_writer });
    }

    /// The last visit to the current instruction, if the stack should be as high now as it was then.
    fn comparable_visit(&self, state: &State) -> Option<Visit> {
        let visit = self.visits[state.pc as usize]?;
        let running = state.calls.running().id;
        if visit.activation == running {
            return Some(visit);
        }
        let are_both_calls = visit.activation.is_call() && running.is_call();
        if are_both_calls && !self.varies_in(running_function(&state.calls)) { Some(visit) } else { None }
    }

    /// Whether the stack is lower because a loop pops words and uses them, as one that prints a string does.
    fn is_popping_loop(&self, suspicion: Suspicion, state: &State) -> bool {
        if !suspicion.is_in_loop || suspicion.is_too_high() {
            return false;
        }
        let was_old_top_read = state.memory.get(suspicion.expected_sp as Address).role == Role::ReadOperand;
        was_old_top_read || self.varies_in(running_function(&state.calls))
    }

    fn suspect(&mut self, suspicion: Suspicion, instruction: Option<Instruction>) {
        let balance = &mut self.balances.running;
        if balance.suspicion.is_none() && !balance.is_known_wrong && !instruction.is_some_and(accepts_any_height) {
            balance.suspicion = Some(suspicion);
        }
    }

    /// Notes that the running function handles a varying number of words.
    pub(super) fn let_vary(&mut self, calls: &CallStack) {
        if let Some(varies) = self.varies.get_mut(running_function(calls) as usize) {
            *varies = true;
        }
        // That explains every difference, except for a loop that leaves words behind.
        if let Some(suspicion) = self.balances.running.suspicion
            && !(suspicion.is_in_loop && suspicion.is_too_high())
        {
            self.balances.running.suspicion = None;
        }
    }

    /// Drops the suspicion about the running activation, if it was noticed at one of `addresses`.
    ///
    /// Some compilers call with a jump, and push the return address themselves. The start and the end of such a
    /// function seem to be code of its callers, and each caller has its own height.
    #[inline]
    pub(super) fn forget_suspicion_in(&mut self, addresses: RangeInclusive<Address>) {
        if let Some(suspicion) = self.balances.running.suspicion
            && addresses.contains(&suspicion.noticed_at)
        {
            self.balances.running.suspicion = None;
        }
    }

    /// The frame of the running call is ending, so what is left on the stack will never be used.
    #[inline]
    pub(super) fn check_end_of_frame(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        let Some(suspicion) = self.balances.running.suspicion.take() else { return };
        if suspicion.were_arguments(state) {
            self.let_vary(&state.calls);
        } else {
            suspicion.report(state.calls.open_calls(), vm, reporter);
        }
    }

    /// The program is ending, so no open call will use what it has left on the stack.
    pub(super) fn check_end_of_program(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        self.report_suspicions(state, vm, reporter, |_, _| true);
    }

    /// The run is cut short, or the stack is full. Only a loop that has piled up many words is certain to be wrong.
    pub(super) fn check_growing_stack(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        self.report_suspicions(state, vm, reporter, |suspicion, top| {
            suspicion.is_in_loop && top.wrapping_sub(suspicion.expected_sp) >= CERTAIN_LEAK
        });
    }

    /// Reports the suspicions of all activations for which `is_certain` holds. That is given the suspicion, and the
    /// address at which the stack of its activation ends now.
    fn report_suspicions(
        &mut self,
        state: &State,
        vm: &Vm,
        reporter: &mut Reporter,
        is_certain: impl Fn(Suspicion, Word) -> bool,
    ) {
        let calls = state.calls.open_calls();
        for (depth, balance) in self.balances.iter_mut().enumerate() {
            let Some(suspicion) = balance.suspicion else { continue };
            // The stack of a caller ends with the return address of the call that it has made.
            let top = calls.get(depth).map_or(state.sp, |call| call.slot as Word);
            if is_certain(suspicion, top) {
                balance.suspicion = None;
                balance.is_known_wrong = true;
                suspicion.report(&calls[..depth], vm, reporter);
            }
        }
    }

    #[inline]
    pub(super) fn enter_call(&mut self) {
        self.balances.enter(Balance::default());
    }

    #[inline]
    pub(super) fn return_to(&mut self, depth: usize) {
        self.balances.return_to(depth);
    }

    /// Whether the instruction at `address` has been reached in this run.
    #[inline]
    pub(super) fn has_visited(&self, address: Address) -> bool {
        matches!(self.visits.get(address as usize), Some(Some(_)))
    }

    /// Whether the function that starts at `entry` handles a varying number of words.
    pub(super) fn varies_in(&self, entry: Address) -> bool {
        self.varies.get(entry as usize).copied().unwrap_or(false)
    }

    /// Whether the stack of the running activation has been reported as too high or too low.
    pub(super) fn is_known_wrong(&self) -> bool {
        self.balances.running.is_known_wrong
    }

    pub(super) fn mark_as_wrong(&mut self) {
        self.balances.running.is_known_wrong = true;
    }
}

impl Suspicion {
    /// The current instruction is reached at `height`, which differs from the height at the `earlier` visit.
    fn new(earlier: Visit, height: Word, state: &State) -> Suspicion {
        let surplus = height.wrapping_sub(earlier.height);
        let expected_sp = state.sp.wrapping_sub(surplus);
        let first_extra = state.memory.get(expected_sp.wrapping_add(1) as Address);
        Suspicion {
            noticed_at: state.pc,
            expected_sp,
            surplus,
            pushed_at: if surplus > 0 { first_extra.writer } else { earlier.top_writer },
            is_in_loop: earlier.activation == state.calls.running().id,
            may_be_argument: surplus > 0 && first_extra.role.is_unread_operand(),
        }
    }

    fn is_too_high(self) -> bool {
        self.surplus > 0
    }

    /// A stack that was too high is right again once the extra words are popped. One that was too low is right again
    /// once an instruction is reached at the same height as before.
    fn is_resolved(self, sp: Word, is_height_as_before: bool) -> bool {
        if self.is_too_high() { sp <= self.expected_sp } else { is_height_as_before }
    }

    /// Whether the extra words have been read where they lie, as a function reads its arguments.
    fn were_arguments(self, state: &State) -> bool {
        let extra_words = (self.expected_sp..state.sp).map(|below| state.memory.get((below + 1) as Address));
        self.may_be_argument && extra_words.take(SEARCHED_ARGUMENTS).any(|word| word.role == Role::ReadOperand)
    }

    /// `calls` are those that were open when the difference was noticed.
    #[cold]
    fn report(self, calls: &[Call], vm: &Vm, reporter: &mut Reporter) {
        reporter.report_at(Rule::StackHeight, self.noticed_at, calls, vm, || {
            let difference = higher_or_lower(self.surplus);
            let title = if self.is_in_loop {
                format!("the stack is {difference} in each turn of a loop")
            } else {
                format!("the stack is {difference} than in an earlier call")
            };
            let cause = if self.is_too_high() {
                "this pushes the word that is never popped"
            } else {
                "this had pushed the missing word"
            };
            Draft::warning(title, "the height differs here").cause(self.pushed_at, cause)
        });
    }
}

/// How far `SP` is above the word under the frame of the running call, or without a frame above its return address.
#[inline(always)]
fn current_height(state: &State) -> Word {
    let bottom = match state.frame_of_call() {
        Some(frame) => frame.base.wrapping_sub(1),
        None => state.calls.innermost().map_or(0, |call| call.slot as Word),
    };
    state.sp.wrapping_sub(bottom)
}

/// The address of the running function. The code outside all calls counts as a function at address 0.
fn running_function(calls: &CallStack) -> Address {
    calls.innermost().map_or(0, |call| call.entry)
}

/// Several paths may share the code that closes a frame or ends the run, whatever they have left on the stack.
fn accepts_any_height(Instruction { opcode, operands }: Instruction) -> bool {
    match opcode {
        Opcode::Unlink | Opcode::Halt => true,
        Opcode::Ldrr => operands[0] == Register::SP as Word,
        _ => false,
    }
}
