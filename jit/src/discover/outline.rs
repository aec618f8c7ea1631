//! A quick look at a function's code, to judge what inlining it would cost and gain.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};
use ssm_vm::Vm;
use ssm_vm::tier::Format;

use crate::policy::{
    BASE_CASE_BIAS, MAX_BASE_CASE_INSTRUCTIONS, MAX_REGION_INSTRUCTIONS, PROLOGUE_LOOKAHEAD, QUICK_CALL, Speculation,
};
use crate::profile::{Profile, is_computed_jump};

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub vm: &'a Vm,
    pub profile: &'a Profile,
    pub speculation: Speculation,
    pub outlines: &'a Outlines,
}

/// What has been found out about each function. It is asked for at every call, and again for each inlined copy.
#[derive(Default)]
pub(super) struct Outlines {
    whole: RefCell<FxHashMap<Address, Rc<Outline>>>,
    /// The size, if it is one.
    tiny_leaves: RefCell<FxHashMap<Address, Option<u32>>>,
    pub linear_recursions: RefCell<FxHashMap<Address, Option<u32>>>,
    pub refuses_gaps: Cell<bool>,
}

/// The code from an address up to its returns, not into its calls.
#[derive(Default)]
pub(super) struct Outline {
    pub size: u32,
    /// The instructions of the tiny leaves that it calls, once for each call.
    pub leaves: u32,
    /// The address of each call, other than to a tiny leaf. That is as good as part of its caller.
    pub calls: Vec<Address>,
    /// The address of each instruction.
    pub addresses: FxHashSet<Address>,
    /// How far above `MP` it reaches.
    pub highest_local: i32,
    pub loop_heads: Vec<Address>,
    /// Whether it has a branch that the profile has never come to, beyond which there may be anything.
    pub is_unexplored: bool,
    /// Whether it has a trap that native code leaves to `step`.
    pub needs_step: bool,
    general_case: OnceCell<Option<Address>>,
}

impl Outline {
    pub(super) fn is_tiny_leaf(&self) -> bool {
        self.size <= QUICK_CALL && self.calls.is_empty() && self.loop_heads.is_empty() && !self.is_unexplored
    }
}

impl Scanner<'_> {
    pub(super) fn outline(self, start: Address) -> Rc<Outline> {
        self.outlines.whole.borrow_mut().entry(start).or_insert_with(|| self.new_outline(start).into()).clone()
    }

    fn new_outline(self, start: Address) -> Outline {
        let mut outline = self.outline_up_to(MAX_REGION_INSTRUCTIONS, start);
        let leaf_size = |pc: Address| self.tiny_leaf_size(self.callee(pc)?);
        outline.leaves = outline.calls.iter().filter_map(|&pc| leaf_size(pc)).sum();
        outline.calls.retain(|&pc| leaf_size(pc).is_none());
        outline
    }

    pub(super) fn is_tiny_leaf(self, function: Address) -> bool {
        self.tiny_leaf_size(function).is_some()
    }

    fn tiny_leaf_size(self, function: Address) -> Option<u32> {
        *self.outlines.tiny_leaves.borrow_mut().entry(function).or_insert_with(|| {
            let outline = self.outline_up_to(QUICK_CALL, function);
            outline.is_tiny_leaf().then_some(outline.size)
        })
    }

    fn outline_up_to(self, size: u32, start: Address) -> Outline {
        let mut outline = Outline::default();
        let mut pending = vec![start];
        while let Some(pc) = pending.pop().filter(|_| outline.size <= size) {
            if outline.addresses.insert(pc) {
                outline.size += 1;
                let opcode = self.opcode(pc);
                let known = pending.len();
                pending.extend(self.successors(pc));
                outline.calls.extend(matches!(opcode, Some(Opcode::Bsr | Opcode::Jsr)).then_some(pc));
                outline.loop_heads.extend(pending[known..].iter().filter(|&&next| next <= pc));
                outline.is_unexplored |= matches!(opcode, Some(Opcode::Brf | Opcode::Brt)) && pending.len() == known;
                outline.highest_local = outline.highest_local.max(self.highest_local(pc));
                outline.needs_step |= opcode == Some(Opcode::Trap) && !self.prints(pc);
            }
        }
        outline
    }

    pub(super) fn is_computed_call(self, pc: Address) -> bool {
        self.opcode(pc) == Some(Opcode::Jsr)
    }

    /// Where the call at `pc` goes, if it is not known to go anywhere else.
    pub(super) fn only_callee(self, pc: Address) -> Option<Address> {
        match self.profile.site(pc).targets.few() {
            Some(&[function]) => Some(function),
            _ => self.callee(pc),
        }
    }

    fn highest_local(self, pc: Address) -> i32 {
        match self.vm.instruction(pc) {
            Some(Instruction { opcode: Opcode::Ldl | Opcode::Stl | Opcode::Ldla, operands: [offset, _] }) => offset,
            Some(Instruction { opcode: Opcode::Ldml | Opcode::Stml, operands: [offset, count] }) => {
                offset.saturating_add(count).saturating_sub(1)
            }
            _ => 0,
        }
    }

    fn prints(self, pc: Address) -> bool {
        self.vm.instruction(pc).and_then(|trap| Format::of(trap, self.vm.layout().machine())).is_some()
    }

    /// If the function starts with tests that often let it return at once: where it goes when none of them does.
    pub(super) fn general_case(self, function: Address) -> Option<Address> {
        let outline = self.outline(function);
        *outline.general_case.get_or_init(|| self.find_general_case(function, &outline))
    }

    fn find_general_case(self, function: Address, outline: &Outline) -> Option<Address> {
        let mut general_case = None;
        let mut seen = FxHashSet::default();
        let mut pending = vec![function];
        while let Some(pc) = pending.pop() {
            if !seen.insert(pc) {
                continue;
            } else if seen.len() > MAX_BASE_CASE_INSTRUCTIONS {
                return None;
            } else if self.returns_quickly(pc, outline) {
                pending.extend(self.successors(pc));
            } else if general_case.replace(pc).is_some() {
                return None;
            }
        }
        general_case.filter(|&pc| pc != function)
    }

    /// Where the part of a function starts that is better off as a procedure than inlined.
    pub(super) fn start_of_procedure(self, function: Address) -> Option<Address> {
        self.general_case(function).or_else(|| self.after_prologue(function))
    }

    /// The address after the instruction with which the function sets up `MP`, if that comes before any jump.
    fn after_prologue(self, function: Address) -> Option<Address> {
        let mut pc = function;
        for _ in 0..PROLOGUE_LOOKAHEAD {
            let instruction = self.vm.instruction(pc)?;
            if instruction.branch_target(pc).is_some() || is_computed_jump(instruction) {
                return None;
            }
            pc += instruction.size();
            match instruction.opcode {
                Opcode::Link => return Some(pc),
                Opcode::Ldrr | Opcode::Str if instruction.operands[0] == Register::MP as Word => return Some(pc),
                _ => {}
            }
        }
        None
    }

    /// Whether a path that is not rare leads from `start` to a return, soon and without a call or a loop.
    fn returns_quickly(self, start: Address, outline: &Outline) -> bool {
        let mut front = vec![start];
        for _ in 0..QUICK_CALL {
            if front.iter().any(|&pc| self.vm.instruction(pc).is_some_and(is_computed_jump)) {
                return true;
            }
            let onward =
                |&pc| self.ways(pc, |this, other| this >= other / BASE_CASE_BIAS).filter(move |&next| next > pc);
            front = front.iter().filter(|pc| !outline.calls.contains(pc)).flat_map(onward).collect();
            front.sort_unstable();
            front.dedup();
        }
        false
    }

    /// Where the call at `pc` goes, unless that is computed.
    fn callee(self, pc: Address) -> Option<Address> {
        self.vm.instruction(pc)?.branch_target(pc)
    }

    fn opcode(self, pc: Address) -> Option<Opcode> {
        self.vm.instruction(pc).map(|instruction| instruction.opcode)
    }

    /// The instructions after the one at `pc` that a region would hold.
    pub(super) fn successors(self, pc: Address) -> impl Iterator<Item = Address> {
        self.ways(pc, |_, _| true)
    }

    /// Of those, the ways of a branch that `is_wanted`, given how often it and the other way were taken.
    fn ways(self, pc: Address, is_wanted: fn(u32, u32) -> bool) -> impl Iterator<Item = Address> {
        let ways = self.vm.instruction(pc).map(|instruction| {
            let next = Some(pc + instruction.size());
            let target = instruction.branch_target(pc);
            let goes = |is_taken: bool| {
                let outcomes = self.profile.site(pc).outcomes;
                (self.speculation != Speculation::SeenPaths || outcomes.times(is_taken) > 0)
                    && is_wanted(outcomes.times(is_taken), outcomes.times(!is_taken))
            };
            match instruction.opcode {
                Opcode::Halt => [None, None],
                _ if is_computed_jump(instruction) => [None, None],
                Opcode::Bra => [target, None],
                Opcode::Brf | Opcode::Brt => [target.filter(|_| goes(true)), next.filter(|_| goes(false))],
                _ => [next, None],
            }
        });
        ways.into_iter().flatten().flatten()
    }
}
