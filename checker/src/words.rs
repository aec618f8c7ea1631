//! Loads, stores, pushes and pops, and the rules about what a word may be used for.

use ssm_bytecode::{Address, Layout, Machine, Word};
use ssm_vm::Vm;

use crate::finding::Draft;
use crate::shadow::{Role, Shadow};
use crate::tag::{Kind, NOWHERE, Tag, Taint};
use crate::{Checker, Rule};

/// How an instruction came by the address that it accesses.
#[derive(Clone, Copy)]
pub(crate) enum Route {
    Mp,
    Sp,
    /// Through the popped word `base`. `ldh` and `ldmh` show that the program takes it for a heap address.
    Pointer {
        tag: Tag,
        base: Word,
        wants_heap: bool,
    },
}

/// What a word decides.
#[derive(Clone, Copy)]
pub(crate) enum Use {
    Branch,
    Address,
    Jump,
    Divisor,
    Output,
}

impl Checker {
    #[inline(always)]
    pub(crate) fn push(&mut self, tag: Tag, vm: &Vm) {
        self.sp = self.sp.wrapping_add(1);
        let Some(shadow) = self.memory.get_mut(self.sp as Address) else { return };
        let old = (!matches!(shadow.role, Role::Operand | Role::Unread { .. })).then_some(*shadow);
        *shadow = Shadow { tag, role: Role::Unread { depth: self.calls.len() as u32 }, writer: self.pc };
        if let Some(old) = old {
            self.check_push(old, vm);
        }
    }

    /// A push has landed on a word that was no operand.
    #[inline(never)]
    fn check_push(&mut self, old: Shadow, vm: &Vm) {
        let address = self.sp as Address;
        if address < vm.code_size() {
            self.report_store_into_code(address, None, vm);
        } else if old.role.is_data() {
            self.report_stack_over_data(address, old, vm);
        } else if old.role == Role::Variable {
            self.check_push_over_variable(old, vm);
        }
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self, vm: &Vm) -> Tag {
        self.check_pop(vm);
        self.pop_unchecked()
    }

    #[inline(always)]
    pub(crate) fn pop_unchecked(&mut self) -> Tag {
        let address = self.sp as Address;
        self.sp = self.sp.wrapping_sub(1);
        self.read(address).unwrap_or(Tag::tainted(Taint::UnsetLocal, NOWHERE))
    }

    pub(crate) fn swap(&mut self) {
        let places = [self.sp.wrapping_sub(1) as Address, self.sp as Address];
        let [under, top] = places.map(|address| self.memory.get(address));
        for (address, new) in places.into_iter().zip([top, under]) {
            if let Some(shadow) = self.memory.get_mut(address) {
                *shadow = new;
            }
        }
    }

    /// None if nothing has ever been put there.
    #[inline(always)]
    fn read(&mut self, address: Address) -> Option<Tag> {
        let shadow = self.memory.get_mut(address)?;
        match shadow.role {
            Role::Untouched => return None,
            Role::Unread { .. } => shadow.role = Role::Operand,
            _ => {}
        }
        Some(shadow.tag)
    }

    #[inline(always)]
    pub(crate) fn load(&mut self, address: Word, route: Route, vm: &Vm) {
        let tag = self.fetch(address as Address, route, vm);
        self.push(tag, vm);
    }

    #[inline(always)]
    pub(crate) fn store(&mut self, address: Word, route: Route, vm: &Vm) {
        let tag = self.pop(vm);
        self.put(address as Address, tag, route, vm);
    }

    pub(crate) fn load_block(&mut self, from: Word, count: Word, route: Route, vm: &Vm) {
        let end = self.sp.wrapping_add(count);
        if vm.layout().machine() == Machine::Large && end as Address >= vm.layout().heap_start() {
            return;
        }
        let addresses =
            (0..moved(count, [from, self.sp.wrapping_add(1)], vm)).map(|offset| from.wrapping_add(offset) as Address);
        let tags: Vec<Tag> = addresses.map(|address| self.fetch(address, route, vm)).collect();
        tags.into_iter().for_each(|tag| self.push(tag, vm));
        self.sp = end;
    }

    pub(crate) fn store_block(&mut self, to: Word, count: Word, route: Route, vm: &Vm) {
        for (offset, tag) in (0..).zip(self.pop_block(count, to, vm).into_iter().rev()) {
            self.put(to.wrapping_add(offset) as Address, tag, route, vm);
        }
    }

    /// Pops the words that are moved to the address `to`. The top word comes first.
    pub(crate) fn pop_block(&mut self, count: Word, to: Word, vm: &Vm) -> Vec<Tag> {
        let end = self.sp.wrapping_sub(count);
        let tags = (0..moved(count, [end.wrapping_add(1), to], vm)).map(|_| self.pop(vm)).collect();
        self.sp = end;
        tags
    }

    /// The tag of a copy of the word at `address`.
    #[inline(always)]
    fn fetch(&mut self, address: Address, route: Route, vm: &Vm) -> Tag {
        let is_in_bounds = self.check_route(address, route, "reads", vm);
        match (self.read(address), route) {
            (_, Route::Pointer { tag: Tag { kind: Kind::Scanned, .. }, .. }) => Tag::new(Kind::Scanned, self.pc),
            // One finding is enough for one slip.
            _ if !is_in_bounds => Tag::new(Kind::Number, self.pc),
            (Some(tag), _) => tag.loaded_at(self.pc),
            (None, _) => self.untouched_word(address, route, vm),
        }
    }

    /// Memory starts as zeros, and many compilers rely on that for their globals. So it depends on the way there
    /// whether a word that was never written counts as unset.
    #[cold]
    fn untouched_word(&self, address: Address, route: Route, vm: &Vm) -> Tag {
        let taint = match route {
            _ if vm.word(address).is_none() => None,
            Route::Mp | Route::Sp => Some(Taint::UnsetLocal),
            Route::Pointer { tag, base, wants_heap } if address < vm.code_size() => {
                (tag.kind != Kind::CodeAddress && (wants_heap || base == 0)).then_some(Taint::Code)
            }
            Route::Pointer { tag, wants_heap, .. } => {
                (wants_heap || tag.is_heap_address()).then_some(Taint::UnsetHeapWord)
            }
        };
        match (taint, route) {
            (Some(taint), Route::Pointer { tag, .. }) => Tag::tainted(taint, tag.made_at).loaded_at(self.pc),
            (Some(taint), _) => Tag::tainted(taint, NOWHERE).loaded_at(self.pc),
            (None, _) => Tag::new(Kind::Number, self.pc),
        }
    }

    #[inline(always)]
    fn put(&mut self, address: Address, tag: Tag, route: Route, vm: &Vm) {
        self.check_route(address, route, "writes", vm);
        self.note_use_of_pointer(tag);
        let pointer = if let Route::Pointer { tag, .. } = route { Some(tag) } else { None };
        if address < vm.code_size() {
            self.report_store_into_code(address, pointer, vm);
        }
        let old = self.memory.get(address);
        let is_live = address as Word <= self.sp && address >= vm.code_size() + Layout::STACK_GAP;
        let role = match pointer {
            None if old.role.is_data() && is_live => {
                self.report_stack_over_data(address, old, vm);
                Role::Variable
            }
            _ if old.role.is_data() => old.role,
            Some(pointer) if pointer.is_heap_address() => Role::Heap,
            _ if is_live => Role::Variable,
            Some(Tag { kind: Kind::Number, .. }) => Role::Global,
            _ => Role::Unread { depth: self.calls.len() as u32 },
        };
        if let Some(shadow) = self.memory.get_mut(address) {
            *shadow = Shadow { tag: tag.kept(), role, writer: self.pc };
        }
    }

    /// Somebody has given a word a new value by hand.
    pub fn trust_word(&mut self, address: Address) {
        if let Some(shadow) = self.memory.get_mut(address) {
            shadow.tag = Tag::new(Kind::Scanned, shadow.writer);
            if shadow.role == Role::Untouched {
                shadow.role = Role::Operand;
            }
        }
    }

    /// Whether the access stays within the frame or the block that it is meant for.
    #[inline(always)]
    fn check_route(&mut self, address: Address, route: Route, verb: &str, vm: &Vm) -> bool {
        match route {
            Route::Mp => self.check_local(address as Word, verb, vm),
            Route::Pointer { tag, .. } => self.check_block(tag, address, verb, vm),
            Route::Sp => true,
        }
    }

    #[inline(always)]
    pub(crate) fn check_use(&mut self, tag: Tag, usage: Use, vm: &Vm) {
        if let Kind::Tainted(taint, loaded_at) = tag.kind {
            self.report_use(taint, tag.made_at, loaded_at, usage, vm);
        }
    }

    #[cold]
    fn report_use(&mut self, taint: Taint, made_at: Address, loaded_at: Address, usage: Use, vm: &Vm) {
        let (rule, what, origin) = match taint {
            Taint::ReturnAddress => (Rule::ReturnAddressAsNumber, "a return address", "this call pushed it"),
            Taint::SavedMp => (Rule::SavedMpAsNumber, "a saved MP", "it was saved here"),
            Taint::UnsetLocal => (Rule::UnsetLocal, "a stack word that was never set", "this made room for it"),
            Taint::UnsetResult => (Rule::UnsetResult, "an RR that was not set", "this call did not set RR"),
            Taint::UnsetHeapWord => (Rule::UnsetHeapWord, "a heap word that was never set", "its address is from here"),
            Taint::Code => (Rule::LoadFromCode, "a word of the code", "this made the pointer, which is not one"),
        };
        let decides = match usage {
            Use::Branch => "decides a branch",
            Use::Address => "is used as an address",
            Use::Jump => "is jumped to",
            Use::Divisor => "is used as a divisor",
            Use::Output => "decides the output",
        };
        self.report(rule, vm, |_| {
            let mut draft = Draft::warning(format!("{what} {decides}"), "it comes out here");
            if loaded_at != made_at {
                draft = draft.cause(loaded_at, "it was read here");
            }
            if made_at == NOWHERE { draft } else { draft.cause(made_at, origin) }
        });
    }

    /// A program that computes the address from `PC` means to patch itself.
    #[cold]
    pub(crate) fn report_store_into_code(&mut self, address: Address, pointer: Option<Tag>, vm: &Vm) {
        if pointer.is_some_and(|tag| tag.kind == Kind::CodeAddress) {
            return;
        }
        self.report(Rule::StoreIntoCode, vm, |checker| {
            let mut draft = Draft::warning(format!("a store into the code, at address {address}"), "this writes there");
            if let Some(pointer) = pointer {
                draft = draft.cause(pointer.made_at, "the address comes from here");
            }
            let victim = (0..=address).rev().find(|&start| checker.code.at(start).starts_instruction);
            draft.cause(victim.unwrap_or(address), "this instruction is changed")
        });
    }

    #[cold]
    fn report_stack_over_data(&mut self, address: Address, old: Shadow, vm: &Vm) {
        if self.is_silent(Rule::StackOverData, self.pc) {
            return;
        }
        self.report_growing_stack(vm);
        self.report(Rule::StackOverData, vm, |_| {
            let what = if old.role == Role::Global { "a global" } else { "the heap" };
            Draft::warning(format!("the stack grows over {what}, at address {address}"), "this overwrites the word")
                .cause(old.writer, "this had written it")
        });
    }
}

/// How many words of a move between the two addresses are followed: none if it leaves memory, which is a fault.
fn moved(count: Word, starts: [Word; 2], vm: &Vm) -> Word {
    let fits = |start: Word| start >= 0 && i64::from(start) + i64::from(count) <= vm.layout().words().into();
    if starts.into_iter().all(fits) { count } else { 0 }
}
