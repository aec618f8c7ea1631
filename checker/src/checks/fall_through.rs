//! `fall-through`: a `ret` or a `halt` is missing, so the machine runs on into whatever follows.
//!
//! That shows in two ways. The machine reaches the start of a function without a call or a jump. Or a function closes
//! its frame, and then goes on as if it still had one, or opens the next.

use rustc_hash::FxHashSet;
use ssm_bytecode::{Address, Instruction, Opcode, Word};
use ssm_vm::Vm;

use crate::doubt::Place;
use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::calls::PerActivation;
use crate::state::code::Code;
use crate::state::frames::Frame;
use crate::state::moment::Moment;

const MISSING_RET: &str = "every path through a function needs a `ret`, also one without a `return` statement";

pub(super) struct FallThrough {
    /// For each address of the code, whether a call leads there or has done so.
    starts_function: Vec<bool>,
    epilogues: PerActivation<Option<Epilogue>>,
}

/// An activation has closed its frame, so its return should follow.
#[derive(Clone, Copy)]
struct Epilogue {
    /// The instruction that `ret` should have followed.
    end: Moment,
    /// All instructions since the frame was closed are of the kinds that prepare a return.
    is_going_on: bool,
    has_jumped: bool,
}

impl FallThrough {
    pub(super) fn new(code: &Code, code_size: u32) -> FallThrough {
        let mut check = FallThrough { starts_function: vec![false; code_size as usize], epilogues: Default::default() };
        for entry in called_functions(code) {
            check.note_function(entry);
        }
        check
    }

    #[inline]
    pub(super) fn note_function(&mut self, entry: Address) {
        if let Some(starts_function) = self.starts_function.get_mut(entry as usize) {
            *starts_function = true;
        }
    }

    /// The current instruction has closed `frame`.
    #[inline]
    pub(super) fn note_frame_closed(&mut self, frame: Frame, state: &State) {
        // Other frames belong to a block, or to code that the compiler has put in line.
        let is_frame_of_function = state.calls.innermost().is_some_and(|call| {
            frame.depth as usize == state.calls.depth() && frame.base.wrapping_sub(call.slot as Word) <= 1
        });
        if is_frame_of_function {
            self.epilogues.running = Some(Epilogue { end: state.now, is_going_on: true, has_jumped: false });
        }
    }

    /// The current instruction has jumped.
    #[inline(always)]
    pub(super) fn note_jump(&mut self, vm: &Vm) {
        if let Some(epilogue) = &mut self.epilogues.running {
            epilogue.is_going_on = false;
            epilogue.has_jumped = true;
            if self.starts_function.get(vm.pc() as usize) == Some(&true) {
                // That is a tail call.
                self.epilogues.running = None;
            }
        }
    }

    /// The machine has gone on from `instruction`, which it executed at `from`, to the one that follows it.
    #[inline(always)]
    pub(super) fn check(
        &mut self,
        instruction: Instruction,
        from: Moment,
        state: &State,
        vm: &Vm,
        reporter: &mut Reporter,
    ) {
        if let Some(epilogue) = &mut self.epilogues.running
            && epilogue.is_going_on
            && epilogue.end != from
        {
            epilogue.is_going_on = matches!(instruction.opcode, Opcode::Sts | Opcode::Ajs | Opcode::Swp | Opcode::Str);
            if epilogue.is_going_on {
                epilogue.end = from;
            }
        }
        // The loader puts a `halt` after the program, in the last word of the code.
        let final_halt = vm.code_size() - 1;
        if vm.pc() == final_halt {
            check_fall_off_end(from, state, vm, reporter);
        } else if self.starts_function.get(vm.pc() as usize) == Some(&true) {
            self.check_fall_into_function(from, state, vm, reporter);
        }
    }

    /// The current instruction opens a frame or makes a call. Straight after an epilogue, it belongs to other code.
    #[inline]
    pub(super) fn check_not_after_epilogue(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if self.epilogues.running.is_some_and(|epilogue| !epilogue.has_jumped) {
            self.report_epilogue("the machine goes on to this", state, vm, reporter);
        }
    }

    /// The running function has been left in a way that needs no `ret` after its epilogue.
    #[inline]
    pub(super) fn forget_epilogue(&mut self) {
        self.epilogues.running = None;
    }

    /// The current instruction relies on `MP`.
    #[inline(always)]
    pub(super) fn check_use_of_mp(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if self.epilogues.running.is_some() {
            self.report_epilogue("this uses MP, which points to the caller's frame again", state, vm, reporter);
        }
    }

    /// Something has gone wrong. If an open call has left its epilogue without a return, that is why.
    pub(super) fn report_if_past_epilogue(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        let is_returning = vm.instruction(state.now.address).is_some_and(|it| it.opcode == Opcode::Ret);
        for (depth, epilogue) in self.epilogues.iter_mut().enumerate() {
            if let Some(epilogue) = epilogue.take_if(|it| it.has_jumped || !(it.is_going_on || is_returning)) {
                let place = Place::at_depth(epilogue.end, depth, state);
                return reporter.report_at(Rule::FallThrough, place, state, vm, goes_on_after_epilogue);
            }
        }
    }

    #[inline]
    pub(super) fn enter_call(&mut self) {
        self.epilogues.enter();
    }

    #[inline]
    pub(super) fn return_to(&mut self, depth: usize) {
        self.epilogues.return_to(depth);
    }

    #[cold]
    fn report_epilogue(&mut self, harm: &str, state: &State, vm: &Vm, reporter: &mut Reporter) {
        let Some(epilogue) = self.epilogues.running.take() else { return };
        reporter.report_at(Rule::FallThrough, Place::at(epilogue.end, state), state, vm, || {
            goes_on_after_epilogue().outcome(state.now.address, harm)
        });
    }

    #[cold]
    fn check_fall_into_function(&mut self, from: Moment, state: &State, vm: &Vm, reporter: &mut Reporter) {
        // A program may start by running into its main function.
        let is_before_first_call = state.calls.is_empty() && state.calls.running().last_call == Moment::NEVER;
        if is_before_first_call {
            return;
        }
        // Taking the epilogue also keeps the `link` of the next function from reporting the same slip again.
        let epilogue = self.epilogues.running.take();
        let end = epilogue.filter(|epilogue| epilogue.has_jumped).map_or(from, |epilogue| epilogue.end);
        reporter.report_at(Rule::FallThrough, Place::at(end, state), state, vm, || {
            let (missing, advice) = if state.calls.is_empty() {
                ("halt", "the call of `main` needs a `halt` after it")
            } else {
                ("ret", MISSING_RET)
            };
            Draft::warning("the code runs on into the next function", format!("no `{missing}` follows this"))
                .context(vm.pc(), "so the machine goes on to this")
                .advice(advice)
        });
    }
}

fn goes_on_after_epilogue() -> Draft {
    Draft::warning("a function goes on after it has closed its frame", "no `ret` follows this")
        .advice("a `ret` is missing here, or the frame is closed too early")
}

/// The functions that the code calls with `bsr f`, or with `ldc f` and `jsr`.
fn called_functions(code: &Code) -> FxHashSet<Address> {
    let listing = code.heights.listing();
    let mut entries = FxHashSet::default();
    for (index, &(site, _)) in listing.all().iter().enumerate() {
        let Some(entry) = listing.callee(index) else { continue };
        // Code that only calls itself, and opens no frame, may be a loop in another function.
        if code.starts_framed_function(entry) || code.heights.function_at(site) != Some(entry) {
            entries.insert(entry);
        }
    }
    entries
}

/// A program may end by running off the end of its code, but a function may not.
#[cold]
fn check_fall_off_end(from: Moment, state: &State, vm: &Vm, reporter: &mut Reporter) {
    let Some(call) = state.calls.innermost() else { return };
    reporter.report_at(Rule::FallThrough, Place::at(from, state), state, vm, || {
        Draft::warning("a function runs off the end of the code", "no instruction follows this one")
            .context(call.entry, "the function starts here")
            .advice(MISSING_RET)
    });
}
