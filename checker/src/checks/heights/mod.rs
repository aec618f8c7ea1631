//! `stack-height`: in compiled code, the stack is equally high each time that an instruction is reached.
//!
//! The exception is a loop that pushes digits or characters for another loop to pop. So a different height is at first
//! only a *suspicion*, which is dropped if the words are used after all. A loop that leaves words behind is reported
//! when its frame or the run ends. Any other difference is harmless, until a local or a `ret` suffers from it.

mod suspicion;

use std::ops::RangeInclusive;

use ssm_bytecode::{Address, Instruction, Word};
use ssm_vm::Vm;

use self::suspicion::{Comparison, Suspicion};
use crate::analysis::effect::accepts_any_height;
use crate::reporter::Reporter;
use crate::state::State;
use crate::state::calls::{CallStack, PerActivation};
use crate::state::code::Code;
use crate::state::moment::Moment;

/// When a run is cut short, a loop that has left this many words is reported. Fewer might still have been popped.
const CERTAIN_LEAK: Word = 256;

pub(super) struct Heights {
    /// For each address of the code.
    points: Vec<Point>,
    /// For the address of each function, whether it handles a varying number of words. If it does, the heights in one
    /// of its calls say nothing about those in another.
    varies: Vec<bool>,
    balances: PerActivation<Balance>,
}

/// What is known about one instruction.
#[derive(Clone, Copy, Default)]
struct Point {
    /// The code shows that two paths reach it with different heights.
    has_conflict: bool,
    /// The visit that the next one is compared with.
    last_visit: Option<Visit>,
}

/// One time that an instruction was reached.
#[derive(Clone, Copy)]
struct Visit {
    height: Word,
    moment: Moment,
    /// The call of the activation.
    called_at: Moment,
}

/// What is known about the height of the stack in one activation.
#[derive(Clone, Copy, Default)]
struct Balance {
    /// Only the first suspicion is kept, since later ones follow from it.
    suspicion: Option<Suspicion>,
    /// The stack has been reported as too high or too low, so there is no need to suspect it again.
    is_known_wrong: bool,
}

/// What [`Heights::visit`] has found.
#[derive(PartialEq, Eq)]
pub(super) enum Arrival {
    Usual,
    /// Another path reaches the instruction with a higher stack.
    Low,
}

impl Heights {
    pub(super) fn new(code: &Code, code_size: u32) -> Heights {
        let mut points = vec![Point::default(); code_size as usize];
        for &address in code.heights.conflicts().keys() {
            points[address as usize].has_conflict = true;
        }
        Heights { points, varies: vec![false; code_size as usize], balances: PerActivation::default() }
    }

    /// Compares the height of the stack with that at the last visit to the current instruction.
    #[inline(always)]
    pub(super) fn visit(&mut self, state: &State, vm: &Vm) -> Arrival {
        let height = current_height(state);
        // Instructions outside the loaded code are not checked.
        let Some(point) = self.points.get_mut(state.now.address as usize) else { return Arrival::Usual };
        if let Some(visit) = &mut point.last_visit
            && visit.height == height
            && !point.has_conflict
            && self.balances.running.suspicion.is_none()
        {
            visit.moment = state.now;
            visit.called_at = state.calls.running().called_at;
            return Arrival::Usual;
        }
        self.visit_slowly(height, state, vm)
    }

    /// The rare cases: this is the first visit, or the height differs, or there is a suspicion that may be over.
    fn visit_slowly(&mut self, height: Word, state: &State, vm: &Vm) -> Arrival {
        let earlier = self.comparable_visit(state);
        let is_height_as_before = earlier.is_some_and(|earlier| earlier.height == height);
        if let Some(suspicion) = self.balances.running.suspicion
            && suspicion.is_resolved(state.sp, is_height_as_before)
        {
            self.balances.running.suspicion = None;
        }

        let instruction = vm.instruction(state.now.address);
        let called_at = state.calls.running().called_at;
        let mut arrival = Arrival::Usual;
        match earlier.filter(|earlier| earlier.height != height) {
            Some(earlier) if earlier.called_at == called_at => {
                let surplus = height.wrapping_sub(earlier.height);
                let suspicion = Suspicion::new(Comparison::EarlierTurn, surplus, earlier.moment, state);
                if !self.is_popping_loop(suspicion, state) {
                    self.suspect(suspicion, instruction);
                    // The earlier visit stays, as the height that later ones should have.
                    return arrival;
                }
                self.let_vary(&state.calls);
            }
            Some(earlier) if height > earlier.height => {
                let surplus = height.wrapping_sub(earlier.height);
                self.suspect(Suspicion::new(Comparison::EarlierCall, surplus, called_at, state), instruction);
            }
            _ => arrival = self.compare_with_other_paths(instruction, state),
        }
        self.points[state.now.address as usize].last_visit = Some(Visit { height, moment: state.now, called_at });
        arrival
    }

    fn compare_with_other_paths(&mut self, instruction: Option<Instruction>, state: &State) -> Arrival {
        let Some(conflict) = state.code.heights.conflicts().get(&state.now.address) else { return Arrival::Usual };
        let height = state.sp.wrapping_sub(state.sp_at_entry());
        if height == conflict.higher && !self.varies_in(running_function(&state.calls)) {
            let surplus = conflict.higher.wrapping_sub(conflict.lower);
            let since = state.calls.running().called_at;
            self.suspect(Suspicion::new(Comparison::OtherPath, surplus, since, state), instruction);
        }
        if height == conflict.lower { Arrival::Low } else { Arrival::Usual }
    }

    /// The last visit to the current instruction, if the stack should be as high now as it was then.
    fn comparable_visit(&self, state: &State) -> Option<Visit> {
        let visit = self.points[state.now.address as usize].last_visit?;
        let called_at = state.calls.running().called_at;
        if visit.called_at == called_at {
            return Some(visit);
        }
        let are_both_calls = visit.called_at != Moment::NEVER && called_at != Moment::NEVER;
        if are_both_calls && !self.varies_in(running_function(&state.calls)) { Some(visit) } else { None }
    }

    /// Whether the stack is lower because a loop pops words and uses them, as one that prints a string does.
    fn is_popping_loop(&self, suspicion: Suspicion, state: &State) -> bool {
        if suspicion.is_too_high() {
            return false;
        }
        let was_old_top_read = state.memory.get(suspicion.expected_sp as Address).role.is_read_operand();
        was_old_top_read || self.varies_in(running_function(&state.calls))
    }

    fn suspect(&mut self, suspicion: Suspicion, instruction: Option<Instruction>) {
        let balance = &mut self.balances.running;
        let has_room = balance.suspicion.is_none_or(|earlier| suspicion.is_in_loop() && !earlier.is_in_loop());
        if has_room && !balance.is_known_wrong && !instruction.is_some_and(accepts_any_height) {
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
            && !(suspicion.is_in_loop() && suspicion.is_too_high())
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
            && addresses.contains(&suspicion.noticed_at.address)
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
        } else if suspicion.is_in_loop() {
            suspicion.report(state.calls.depth(), None, state, vm, reporter);
        }
    }

    /// A `ret` pops the wrong word, which any difference in height explains.
    #[cold]
    pub(super) fn report_suspicion(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(suspicion) = self.balances.running.suspicion.take() {
            suspicion.report(state.calls.depth(), None, state, vm, reporter);
        }
    }

    /// The current instruction reads `address` as a local. If extra words lie there, it misses the local.
    #[inline(always)]
    pub(super) fn check_local(&mut self, address: Word, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(suspicion) = &self.balances.running.suspicion
            && suspicion.is_too_high()
            && suspicion.compared_with != Comparison::OtherPath
            && suspicion.expected_sp < address
            && suspicion.noticed_at.is_after(state.memory.get(address as Address).writer)
        {
            suspicion.report(state.calls.depth(), Some("this reads the extra word as a local"), state, vm, reporter);
            self.mark_as_wrong();
        }
    }

    /// The program is ending, so no open call will use what it has left on the stack.
    pub(super) fn check_end_of_program(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        self.report_suspicions(state, vm, reporter, |suspicion, _| suspicion.is_in_loop());
    }

    /// The run is cut short, or the stack is full. Only a loop that has piled up many words is certain to be wrong.
    pub(super) fn check_growing_stack(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        self.report_suspicions(state, vm, reporter, |suspicion, top| {
            suspicion.is_in_loop() && top.wrapping_sub(suspicion.expected_sp) >= CERTAIN_LEAK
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
                suspicion.report(depth, None, state, vm, reporter);
            }
        }
    }

    #[inline]
    pub(super) fn enter_call(&mut self) {
        self.balances.enter();
    }

    #[inline]
    pub(super) fn return_to(&mut self, depth: usize) {
        self.balances.return_to(depth);
    }

    /// The call of the activation that last reached the instruction at `address`, if one has.
    #[inline]
    pub(super) fn last_visitor(&self, address: Address) -> Option<Moment> {
        Some(self.points.get(address as usize)?.last_visit?.called_at)
    }

    /// Whether the function that starts at `entry` handles a varying number of words.
    pub(super) fn varies_in(&self, entry: Address) -> bool {
        self.varies.get(entry as usize).copied().unwrap_or(false)
    }

    /// The stack of the running activation has been reported as wrong, so more findings would only repeat that.
    pub(super) fn mark_as_wrong(&mut self) {
        self.balances.running = Balance { suspicion: None, is_known_wrong: true };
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
