//! The height of the stack, which in compiled code is the same each time that an instruction is reached.
//!
//! The exception is a loop that pushes digits or characters for another loop to pop. So a stack that is too high is
//! only a suspicion. It is dropped if the words are used after all, and reported if the frame or the run ends first.

use std::num::NonZeroU32;

use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::Call;

use crate::finding::{Draft, words};
use crate::jumps::OUTSIDE_CALLS;
use crate::shadow::Role;
use crate::{Checker, Rule};

/// When a run is cut short, a loop that has left fewer words than this may just not have come to popping them.
const CERTAIN_LEAK: Word = 256;

/// How many of the words that a loop has pushed are looked at, to see whether a call has read them.
const SEARCHED_ARGUMENTS: usize = 16;

/// What has been seen at each address of the code.
pub(crate) struct Heights {
    visits: Vec<Option<Visit>>,
    functions: Vec<Function>,
}

#[derive(Clone, Copy)]
struct Visit {
    /// Counted from the word under the frame, or without one from the return address.
    height: Word,
    activation: NonZeroU32,
    /// The instruction that had written the top of the stack.
    top_writer: Address,
}

#[derive(Clone, Copy, Default)]
struct Function {
    /// It handles a varying number of words, so one call says nothing about another.
    varies: bool,
    /// How far the first call moved `SP`, and the instruction that it returned by.
    effect: Option<(Word, Address)>,
}

/// A difference in height that has yet to prove a slip.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Suspicion {
    noticed_at: Address,
    /// What `SP` should have been, and how much higher it was.
    expected: Word,
    surplus: Word,
    /// The instruction that left the word which makes the difference.
    culprit: Address,
    is_in_loop: bool,
    /// Whether nothing had read the extra word yet. Then it may be an argument for a later call.
    was_unread: bool,
}

impl Heights {
    pub(crate) fn new(code_size: u32) -> Heights {
        Heights { visits: vec![None; code_size as usize], functions: vec![Function::default(); code_size as usize] }
    }

    pub(crate) fn has_visited(&self, address: Address) -> bool {
        self.visits.get(address as usize).is_some_and(Option::is_some)
    }
}

impl Checker {
    #[inline(always)]
    pub(crate) fn compare_height(&mut self, instruction: Instruction) {
        let base = match self.frame_of_call() {
            Some(frame) => frame.base.wrapping_sub(1),
            None => self.calls.last().map_or(0, |call| call.slot as Word),
        };
        let height = self.sp.wrapping_sub(base);
        let activation = self.activation.id;
        match self.heights.visits.get_mut(self.pc as usize) {
            Some(Some(visit)) if visit.height == height && self.activation.suspicion.is_none() => {
                visit.activation = activation;
            }
            Some(&mut visit) => self.judge_height(visit, height, instruction),
            None => {}
        }
    }

    fn judge_height(&mut self, visit: Option<Visit>, height: Word, instruction: Instruction) {
        let (sp, activation) = (self.sp, self.activation.id);
        let varies = self.running_function().is_some_and(|function| function.varies);
        let is_of_other_call = |visit: &Visit| visit.activation != OUTSIDE_CALLS && activation != OUTSIDE_CALLS;
        let visit = visit.filter(|visit| visit.activation == activation || (!varies && is_of_other_call(visit)));
        let surplus = visit.map(|visit| height.wrapping_sub(visit.height));
        self.activation.suspicion.take_if(|it| if it.surplus > 0 { sp <= it.expected } else { surplus == Some(0) });

        if let (Some(visit), Some(surplus)) = (visit, surplus.filter(|&surplus| surplus != 0)) {
            let (expected, is_in_loop) = (sp.wrapping_sub(surplus), visit.activation == activation);
            let was_used = varies || self.memory.get(expected as Address).role == Role::Operand;
            let is_popping = surplus < 0 && is_in_loop && was_used;
            if !is_popping {
                return self.suspect(visit, surplus, instruction);
            }
            self.let_height_vary();
        }
        let top_writer = self.memory.get(sp as Address).writer;
        self.heights.visits[self.pc as usize] = Some(Visit { height, activation, top_writer });
    }

    /// The stack is `surplus` words higher than at the earlier `visit`. One suspicion at a time is enough.
    fn suspect(&mut self, visit: Visit, surplus: Word, instruction: Instruction) {
        if self.activation.suspicion.is_some() || self.activation.is_unbalanced || ignores_height(instruction) {
            return;
        }
        let expected = self.sp.wrapping_sub(surplus);
        let lowest_extra = self.memory.get(expected.wrapping_add(1) as Address);
        self.activation.suspicion = Some(Suspicion {
            noticed_at: self.pc,
            expected,
            surplus,
            culprit: if surplus > 0 { lowest_extra.writer } else { visit.top_writer },
            is_in_loop: visit.activation == self.activation.id,
            was_unread: surplus > 0 && matches!(lowest_extra.role, Role::Unread { .. }),
        });
    }

    fn running_function(&mut self) -> Option<&mut Function> {
        self.heights.functions.get_mut(self.calls.last().map_or(0, |call| call.entry as usize))
    }

    pub(crate) fn let_height_vary(&mut self) {
        if let Some(function) = self.running_function() {
            function.varies = true;
        }
        self.activation.suspicion.take_if(|suspicion| !suspicion.is_in_loop || suspicion.surplus < 0);
    }

    /// `call` has returned, and its caller is running again.
    pub(crate) fn compare_effect(&mut self, call: Call, vm: &Vm) {
        let effect = vm.register(Register::SP).wrapping_sub(call.slot as Word).wrapping_add(1);
        let Some(function) = self.heights.functions.get_mut(call.entry as usize) else { return };
        let (usual, usual_exit) = *function.effect.get_or_insert((effect, self.pc));
        if effect == usual {
            return;
        }
        if !function.varies {
            let (site, exit, difference) = (call.site, self.pc, effect.wrapping_sub(usual));
            self.report_at(Rule::UnbalancedCall, site, self.calls.len(), vm, |_| {
                let title = format!("after this call the stack is {} than after an earlier one", higher(difference));
                Draft::warning(title, format!("this call moved SP by {effect:+}"))
                    .cause(exit, "it returned here")
                    .cause(usual_exit, format!("the earlier call returned here, and moved SP by {usual:+}"))
            });
        }
        self.let_height_vary();
    }

    /// The frame of the running call is ending, so what is left on the stack will never be used.
    #[inline]
    pub(crate) fn report_leak(&mut self, vm: &Vm) {
        let Some(suspicion) = self.activation.suspicion.take() else { return };
        let mut extra = (suspicion.expected..self.sp).take(SEARCHED_ARGUMENTS).map(|below| (below + 1) as Address);
        if suspicion.was_unread && extra.any(|address| self.memory.get(address).role == Role::Operand) {
            self.let_height_vary();
        } else {
            self.report_suspicion(suspicion, self.calls.len(), vm);
        }
    }

    /// Some compilers call with a jump, and push the return address themselves. The start and the end of such a
    /// function count as code of its callers, each of which has its own height.
    pub(crate) fn excuse_height_since(&mut self, start: Address) {
        self.activation.suspicion.take_if(|suspicion| (start..=self.pc).contains(&suspicion.noticed_at));
    }

    /// The program is ending, so no open call will use what it has left on the stack.
    pub(crate) fn report_leaks(&mut self, vm: &Vm) {
        self.report_suspicions(vm, |_, _| true);
    }

    /// Reports the loops that have piled up many words, when the run is cut short or the stack is full.
    pub fn report_growing_stack(&mut self, vm: &Vm) {
        self.report_suspicions(vm, |suspicion, top| {
            suspicion.is_in_loop && top.wrapping_sub(suspicion.expected) >= CERTAIN_LEAK
        });
    }

    /// `is_certain` is also told where the stack of that call ends now.
    fn report_suspicions(&mut self, vm: &Vm, is_certain: impl Fn(&Suspicion, Word) -> bool) {
        for depth in 0..=self.callers.len() {
            let top = self.calls.get(depth).map_or(self.sp, |call| call.slot as Word);
            let activation = self.callers.get_mut(depth).unwrap_or(&mut self.activation);
            if let Some(suspicion) = activation.suspicion.take_if(|suspicion| is_certain(suspicion, top)) {
                activation.is_unbalanced = true;
                self.report_suspicion(suspicion, depth, vm);
            }
        }
    }

    #[cold]
    fn report_suspicion(&mut self, suspicion: Suspicion, depth: usize, vm: &Vm) {
        let Suspicion { noticed_at, surplus, culprit, is_in_loop, .. } = suspicion;
        self.report_at(Rule::StackHeight, noticed_at, depth, vm, |_| {
            let title = match is_in_loop {
                true => format!("the stack is {} in each turn of a loop", higher(surplus)),
                false => format!("the stack is {} than in an earlier call", higher(surplus)),
            };
            let left = if surplus > 0 {
                "this pushes the word that is never popped"
            } else {
                "this had pushed the missing word"
            };
            Draft::warning(title, "the height differs here").cause(culprit, left)
        });
    }
}

/// Several paths may share the code that closes a frame or ends the run, whatever they have left on the stack.
fn ignores_height(Instruction { opcode, operands }: Instruction) -> bool {
    matches!(opcode, Opcode::Unlink | Opcode::Halt) || (opcode == Opcode::Ldrr && operands[0] == Register::SP as Word)
}

fn higher(difference: Word) -> String {
    format!("{} {}", words(difference), if difference > 0 { "higher" } else { "lower" })
}
