//! Finds where a function opens its frame. Before that, its variables cannot be found.

use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};

use crate::timeline::Timeline;

/// The instructions of a compiled function up to its `link`, with a test that the stack has room.
const LONGEST_PROLOGUE: usize = 5;

/// The address after the prologue of the function that starts at `entry`, if it has one.
pub(crate) fn end_of_prologue(entry: Address, timeline: &Timeline) -> Option<Address> {
    let starts = (entry..timeline.vm().code_size()).filter(|&address| timeline.is_instruction_start(address));
    for address in starts.take(LONGEST_PROLOGUE) {
        let instruction = timeline.vm().instruction(address)?;
        if opens_frame(instruction, timeline) {
            return Some(address + instruction.size());
        }
        // What follows such a jump may be the next function. Only the prologues of our own compiler have one.
        let is_jump = instruction.branch_target(address).is_some()
            || matches!(instruction.opcode, Opcode::Jsr | Opcode::Ret | Opcode::Halt);
        if is_jump && !timeline.is_compiled() {
            return None;
        }
    }
    None
}

/// Other compilers than ours may do the work of `link` by hand.
fn opens_frame(instruction: Instruction, timeline: &Timeline) -> bool {
    match instruction.opcode {
        Opcode::Link => true,
        Opcode::Str | Opcode::Ldrr => !timeline.is_compiled() && instruction.sets_register(Register::MP),
        _ => false,
    }
}

impl Timeline {
    /// Whether the running function has yet to open its frame, or has closed it.
    pub(crate) fn is_outside_frame(&self) -> bool {
        let pc = self.vm().pc();
        let is_at = |address, opcode: Opcode| self.vm().word(address) == Some(opcode as Word);
        let is_foreign = self.image().debug.assembly.is_some();
        // Many programs jump to `main` instead of calling it.
        let Some(call) = self.calls().last() else { return is_foreign && is_at(pc, Opcode::Link) };
        let is_mp_below_call = self.vm().register(Register::MP) < call.slot as Word;
        if !is_foreign {
            return is_mp_below_call;
        }
        match end_of_prologue(call.entry, self) {
            // The function needs no frame, or its caller has opened one for it.
            None => false,
            Some(end) if is_at(end - Opcode::Link.size(), Opcode::Link) => is_mp_below_call,
            // An `MP` that is set by hand may point anywhere, such as at the first argument.
            Some(end) => (call.entry..end).contains(&pc) || is_at(pc, Opcode::Ret),
        }
    }
}
