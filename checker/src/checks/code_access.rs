//! `load-from-code` and `store-into-code`. The code starts at address 0, so a wrong pointer often leads there.
//!
//! Some compilers keep their globals in code that has already run. So a store is reported when the changed instruction
//! is executed, or if the program goes on to print without reading the word back: then it was meant for another place.

use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, Layout, Machine, Opcode, Word};
use ssm_vm::Vm;

use super::pointer_origin::PointerOrigin;
use crate::access::Pointer;
use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::moment::Moment;
use crate::state::tag::Kind;

/// The address of a global is computed at most this many steps before the store to it.
const STEPS_TO_ADDRESS_A_GLOBAL: u64 = 4;

#[derive(Default)]
pub(super) struct CodeAccess {
    /// For each instruction that has been changed and not executed since, the doubt about the store.
    changed: FxHashMap<Address, Doubt>,
    first_lost: Option<LostStore>,
    /// The program has read back a word that it stored in the code.
    keeps_variables_in_code: bool,
    hp_written_at: Moment,
}

/// A store that was probably meant for another place.
#[derive(Clone, Copy)]
struct LostStore {
    /// The instruction that it has changed.
    instruction: Address,
    /// Its address is a constant, as that of a global is.
    is_direct: bool,
    stored_at: Moment,
}

impl CodeAccess {
    /// The current instruction stores to `address`, which lies in the code. `pointer` is what it goes through, if any.
    #[cold]
    pub(super) fn note_store(&mut self, address: Address, pointer: Option<Pointer>, state: &State, vm: &Vm) {
        let instruction = state.code.start_of_instruction(address);
        match pointer.map(|pointer| pointer.tag) {
            // A program that computes the address from `PC` means to patch itself.
            Some(tag) if tag.kind == Kind::CodeAddress => return,
            // So does one that takes the address of an `ldc` and changes its constant.
            Some(_) if pointer.is_some_and(|pointer| patches_constant(address, pointer, vm)) => return,
            Some(tag) if tag.is_heap_address() && address >= vm.layout().heap_start() => {
                return self.note_heap_word(address, state, vm);
            }
            _ if self.changed.contains_key(&instruction) => return,
            _ => {}
        }
        let made_at = pointer.map_or(state.now, |pointer| pointer.tag.made_at);
        let is_direct = made_at == Moment::NEVER || made_at.is_within(STEPS_TO_ADDRESS_A_GLOBAL, state.now);
        // A global that is never read is no lost store. Globals lie behind a register, or in code that is only room.
        let pusher = pointer.and_then(|pointer| vm.instruction(pointer.pushed_at.address));
        let is_behind_register = pusher.is_some_and(|pusher| pusher.opcode == Opcode::Ldr)
            && !made_at.is_after(state.calls.at_depth(1).map_or(state.now, |outermost| outermost.called_at));
        let is_room_for_data =
            vm.word(address) == Some(Opcode::Nop as Word) || !state.code.heights.reaches(instruction);
        if !(is_behind_register || (is_direct && is_room_for_data)) {
            self.first_lost.get_or_insert(LostStore { instruction, is_direct, stored_at: state.now });
        }
        let origin = pointer.map(|pointer| PointerOrigin::of(pointer, vm));
        let doubt = Doubt::new(Rule::StoreIntoCode, Place::here(state), move || {
            let draft = store_into_code(address).context(instruction, "this instruction is changed");
            match origin {
                Some(origin) => origin.explain(draft).more_advice("for `sta`, the address goes on top"),
                None => draft.without_advice(),
            }
        });
        self.changed.insert(instruction, doubt);
    }

    /// A push overwrites the word at `address`, which lies in the code.
    #[cold]
    pub(super) fn report_push(&self, address: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
        reporter.report(Rule::StoreIntoCode, state, vm, || {
            store_into_code(address)
                .context(state.code.start_of_instruction(address), "this instruction is changed")
                .advice("SP points into the code: too much was popped, or SP or MP was given a wrong value")
        });
    }

    pub(super) fn note_write_of_hp(&mut self, state: &State) {
        self.hp_written_at = state.now;
    }

    /// The word at `address`, which lies in the code, is about to become a part of a new heap block.
    #[cold]
    pub(super) fn check_allocation(&mut self, address: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if address >= vm.layout().heap_start() {
            return self.note_heap_word(address, state, vm);
        }
        reporter.report(Rule::StoreIntoCode, state, vm, || {
            store_into_code(address)
                .cause(self.hp_written_at, "this points HP into the code")
                .context(state.code.start_of_instruction(address), "this instruction is changed")
                .advice("HP is given the wrong word, or R3 is taken for a free register; it is HP")
        });
    }

    /// The current instruction writes a word of the heap at `address`, which lies in the code.
    fn note_heap_word(&mut self, address: Address, state: &State, vm: &Vm) {
        let layout = vm.layout();
        let code_size = vm.code_size();
        let instruction = state.code.start_of_instruction(address);
        self.changed.entry(instruction).or_insert_with(|| {
            Doubt::new(Rule::StoreIntoCode, Place::here(state), move || {
                let title =
                    format!("the code is {code_size} words long, but the heap starts at {}", layout.heap_start());
                Draft::warning(title, format!("this writes a word of the heap, at address {address}"))
                    .context(instruction, "this instruction is changed")
                    .advise_room(options_for_room(code_size, layout))
            })
        });
    }

    /// The current instruction reads a word of the code that a store has put there.
    pub(super) fn note_read_back(&mut self, pointer: Option<Pointer>) {
        if !pointer.is_some_and(|pointer| pointer.is_meant_for_heap) {
            self.keeps_variables_in_code = true;
        }
    }

    /// Reports the store that has changed the current instruction, if one has.
    #[inline(always)]
    pub(super) fn check_execution(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if !self.changed.is_empty()
            && let Some(doubt) = self.changed.remove(&state.now.address)
        {
            reporter.confirm_by_harm(&doubt, "the run gets here afterwards", state, vm);
        }
    }

    pub(super) fn check_end_of_program(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if self.first_lost.is_some_and(|store| state.last_output.is_after(store.stored_at)) {
            self.check_lost_store(state, vm, reporter);
        }
    }

    /// Something has gone wrong, or may have.
    pub(super) fn check_lost_store(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(store) = self.first_lost.take()
            && !(store.is_direct && self.keeps_variables_in_code)
            && let Some(doubt) = self.changed.remove(&store.instruction)
        {
            reporter.confirm(&doubt, state, vm);
        }
    }
}

/// The current instruction reads the word at `address` through `pointer`. It lies in the code, and is as it was loaded.
#[cold]
pub(super) fn check_load(address: Address, pointer: Pointer, state: &State, vm: &Vm) -> Option<Doubt> {
    // A program may read its own code on purpose: from `PC`, or as a table that is made of `ldc` or `bra`.
    let holder = state.code.loaded_instruction(state.code.start_of_instruction(address));
    let is_constant = holder.is_some_and(|holder| matches!(holder.opcode, Opcode::Ldc | Opcode::Bra))
        && !state.code.starts_instruction(address);
    let may_be_table = is_constant && pointer.value != 0 && !pointer.is_meant_for_heap;
    if pointer.tag.kind == Kind::CodeAddress || may_be_table {
        return None;
    }
    let origin = PointerOrigin::of(pointer, vm);
    Some(Doubt::new(Rule::LoadFromCode, Place::here(state), move || {
        let title = format!("a word of the code is read as data, at address {address}");
        origin.explain(Draft::warning(title, "this reads it"))
    }))
}

fn patches_constant(address: Address, pointer: Pointer, vm: &Vm) -> bool {
    let is_pushed_by_ldc = pointer.pushed_at == pointer.tag.made_at && pointer.value > 0;
    let points_to_ldc = vm.word(pointer.value as Address) == Some(Opcode::Ldc as Word);
    is_pushed_by_ldc && points_to_ldc && address == pointer.value as Address + 1
}

fn store_into_code(address: Address) -> Draft {
    Draft::warning(format!("a store changes the code, at address {address}"), "this writes there")
}

/// The options that move the start of the heap past `code_size` words of code.
fn options_for_room(code_size: u32, layout: Layout) -> String {
    if layout.machine() == Machine::Large || code_size >= Machine::Large.layout().heap_start() / 2 {
        return "a higher `--heap-start` and `--memory`".to_owned();
    }
    let large = Machine::Large.layout();
    if layout.words() >= large.words() {
        return format!("`--heap-start {}`", large.heap_start());
    }
    layout.options_for_more_room()
}
