//! The height of the stack at each instruction, worked out as a bytecode verifier does.
//!
//! This is a data-flow analysis with a worklist. It starts at each function with height 0, and passes what it knows
//! along all jumps. A call waits until a `ret` of its callee has been reached, which gives the callee's *effect*.

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::Register::{MP, PC, SP};
use ssm_bytecode::{Address, Image, Instruction, Opcode, Register, Word};

use super::Listing;
use super::effect::{accepts_any_height, ends_call, never_falls_through, sp_change};
use super::merge::{AbstractFrame, AbstractFrames, AbstractStack, if_equal};

/// How high the stack is at each instruction of a program, as far as its code shows that.
///
/// ```
/// let image = ssm_bytecode::assemble_text("ldc 5\nbsr f\nhalt\nf: link 2\nunlink\nsts -1\nret")?;
/// let heights = ssm_checker::StackHeights::of(&image);
/// let each: Vec<_> = image.instructions().map(|(address, _)| heights.before(address)).collect();
/// assert_eq!(each, [0, 1, 0, 0, 3, 0, -1].map(Some));
/// assert_eq!(heights.effect_of(5), Some(-1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct StackHeights {
    listing: Listing,
    /// For each instruction of the listing. None if no path reaches it.
    stacks: Vec<Option<AbstractStack>>,
    effects: FxHashMap<Address, Option<Word>>,
    conflicts: FxHashMap<Address, Conflict>,
    /// The functions that may read their arguments through `SP`.
    reach_below_entry: FxHashSet<Address>,
}

/// Two paths reach one instruction with different heights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Conflict {
    pub lower: Word,
    pub higher: Word,
}

impl StackHeights {
    /// Analyses `image`, in a time that grows about linearly with its size.
    pub fn of(image: &Image) -> StackHeights {
        let listing = Listing::new(image);
        let mut analysis = Analysis::new(&listing);
        analysis.run();
        let Analysis { stacks, effects, conflicts, .. } = analysis;

        let mut reach_below_entry = FxHashSet::default();
        for (&(_, instruction), stack) in listing.all().iter().zip(&stacks) {
            if let Some(stack) = stack
                && may_read_below_entry(instruction, stack.height)
            {
                reach_below_entry.extend(stack.function);
            }
        }
        StackHeights { listing, stacks, effects, conflicts, reach_below_entry }
    }

    /// How many words higher the stack is before the instruction at `address` than at the start of its function, where
    /// the return address is on top. Outside all functions it counts from the start of the program.
    ///
    /// None if nothing leads there, if the height differs between two paths, or if only a run can tell, as after a call
    /// of a computed address or after reading a string.
    pub fn before(&self, address: Address) -> Option<Word> {
        self.stacks[self.listing.index_of(address)?]?.height
    }

    /// How far a call of the function at `entry` moves `SP`, if all its returns agree: -2 if it drops two arguments.
    pub fn effect_of(&self, entry: Address) -> Option<Word> {
        self.effects.get(&entry).copied().flatten()
    }

    pub(crate) fn listing(&self) -> &Listing {
        &self.listing
    }

    /// Whether a path from the start or from a known function leads to the instruction at `address`.
    pub(crate) fn reaches(&self, address: Address) -> bool {
        self.listing.index_of(address).is_some_and(|index| self.stacks[index].is_some())
    }

    /// The entry of the function that the instruction at `address` belongs to, if that is just one.
    pub(crate) fn function_at(&self, address: Address) -> Option<Address> {
        self.stacks[self.listing.index_of(address)?]?.function
    }

    /// The instructions that two paths reach with different heights.
    pub(crate) fn conflicts(&self) -> &FxHashMap<Address, Conflict> {
        &self.conflicts
    }

    /// Whether the function at `entry` may get at its arguments through `SP`.
    pub(crate) fn may_read_arguments_through_sp(&self, entry: Address) -> bool {
        self.reach_below_entry.contains(&entry)
    }
}

struct Analysis<'a> {
    listing: &'a Listing,
    /// For each instruction of the listing. None until a path has reached it.
    stacks: Vec<Option<AbstractStack>>,
    /// The instructions whose stack has changed, and has not been passed on.
    worklist: Vec<usize>,
    frames: AbstractFrames,
    entries: FxHashSet<Address>,
    /// For each function of which a return has been reached. None if its effect varies or is unknown.
    effects: FxHashMap<Address, Option<Word>>,
    /// For each function, the instructions that have to be looked at again when its effect changes.
    dependents: FxHashMap<Address, FxHashSet<usize>>,
    conflicts: FxHashMap<Address, Conflict>,
}

impl<'a> Analysis<'a> {
    fn new(listing: &'a Listing) -> Analysis<'a> {
        Analysis {
            listing,
            stacks: vec![None; listing.all().len()],
            worklist: Vec::new(),
            frames: AbstractFrames::default(),
            entries: function_entries(listing),
            effects: FxHashMap::default(),
            dependents: FxHashMap::default(),
            conflicts: FxHashMap::default(),
        }
    }

    fn run(&mut self) {
        for (index, &(address, _)) in self.listing.all().iter().enumerate() {
            if address == 0 || self.entries.contains(&address) {
                self.stacks[index] = Some(AbstractStack::at_entry(address));
                self.worklist.push(index);
            }
        }
        while let Some(index) = self.worklist.pop() {
            self.pass_on(index);
        }
    }

    /// Passes the stack after the instruction at `index` to each instruction that can come next.
    fn pass_on(&mut self, index: usize) {
        let (address, instruction) = self.listing.all()[index];
        let Some(before) = self.stacks[index] else { return };
        let mut after = self.execute(index, before);
        let next = address + instruction.size();

        if let Some(callee) = self.listing.callee(index) {
            let Some(effect) = self.wait_for_effect(callee, index) else { return };
            // The effect counts from before the return address was pushed.
            after.height = sum(sum(after.height, Some(-1)), effect);
        } else if instruction.opcode == Opcode::Jsr {
            after.height = None;
        } else if instruction.opcode == Opcode::Ret {
            self.note_effect(before.function, before.height);
        } else if instruction.sets_register(PC) {
            self.note_effect(before.function, None);
        } else if let Some(target) = instruction.branch_target(address) {
            self.flow(index, after, target);
        }
        if !never_falls_through(instruction) {
            self.flow(index, after, next);
        }
    }

    /// The stack after the instruction at `index`.
    fn execute(&mut self, index: usize, before: AbstractStack) -> AbstractStack {
        let (_, instruction) = self.listing.all()[index];
        let frame = before.frame.map(|id| self.frames.get(id));
        let base = frame.map(|frame| frame.base);
        let mut after = AbstractStack { height: sum(before.height, sp_change(instruction)), ..before };
        let mut open_at =
            |base: Option<Word>| base.map(|base| self.frames.id_of(AbstractFrame { base, enclosing: before.frame }));

        // The height that the instruction puts in `SP` or `MP`, if it copies one of the two.
        let source = match copied_register(instruction, self.listing.before(index)) {
            Some((SP, offset)) if instruction.opcode == Opcode::Str => sum(before.height, Some(offset.wrapping_sub(1))),
            Some((SP, _)) => before.height,
            Some((MP, offset)) => sum(base, Some(offset)),
            _ => None,
        };
        match instruction.opcode {
            Opcode::Link => after.frame = open_at(sum(before.height, Some(1))),
            Opcode::Unlink => {
                after.height = sum(base, Some(-1));
                after.frame = frame.and_then(|frame| frame.enclosing);
            }
            _ if instruction.sets_register(SP) => after.height = source,
            _ if !instruction.sets_register(MP) => {}
            _ if source.is_some() => after.frame = open_at(source),
            Opcode::Str if base.is_some() && before.height == base => {
                after.frame = frame.and_then(|frame| frame.enclosing);
            }
            // The caller has saved its own `MP` around a call.
            Opcode::Str if self.listing.before(index).is_some_and(ends_call) => {}
            _ => after.frame = None,
        }
        after
    }

    /// The instruction at `from` leads to `target`, and leaves `stack`.
    fn flow(&mut self, from: usize, mut stack: AbstractStack, target: Address) {
        if self.entries.contains(&target) && stack.function != Some(target) {
            // This is a tail call: the function ends as the other one does.
            if let Some(effect) = self.wait_for_effect(target, from) {
                self.note_effect(stack.function, sum(stack.height, effect));
            }
            stack = AbstractStack { height: if_equal(stack.height, Some(0)), ..AbstractStack::at_entry(target) };
        }
        let Some(index) = self.listing.index_of(target) else { return };
        let merged = match self.stacks[index] {
            Some(earlier) => {
                self.note_conflict(index, earlier, stack);
                earlier.merge(stack)
            }
            None => stack,
        };
        if self.stacks[index] != Some(merged) {
            self.stacks[index] = Some(merged);
            self.worklist.push(index);
        }
    }

    fn note_conflict(&mut self, index: usize, first: AbstractStack, second: AbstractStack) {
        let (address, instruction) = self.listing.all()[index];
        if let (Some(one), Some(other)) = (first.height, second.height)
            && one != other
            && first.function == second.function
            && !accepts_any_height(instruction)
        {
            self.conflicts.insert(address, Conflict { lower: one.min(other), higher: one.max(other) });
        }
    }

    /// The effect of `callee`, unless none of its returns has been reached yet.
    fn wait_for_effect(&mut self, callee: Address, waiting: usize) -> Option<Option<Word>> {
        self.dependents.entry(callee).or_default().insert(waiting);
        self.effects.get(&callee).copied()
    }

    fn note_effect(&mut self, function: Option<Address>, effect: Option<Word>) {
        let Some(function) = function else { return };
        let old = self.effects.get(&function).copied();
        let new = old.map_or(effect, |old| if_equal(old, effect));
        if old != Some(new) {
            self.effects.insert(function, new);
            self.worklist.extend(self.dependents.get(&function).into_iter().flatten());
        }
    }
}

/// The functions that the code calls, and those of which it only takes the address.
fn function_entries(listing: &Listing) -> FxHashSet<Address> {
    let mut entries = FxHashSet::default();
    for (index, &(_, instruction)) in listing.all().iter().enumerate() {
        entries.extend(listing.callee(index));
        // Any number may be equal to an address, so the code there has to look like the start of a function too.
        if instruction.opcode == Opcode::Ldc
            && let Some(target) = listing.index_of(instruction.operands[0] as Address)
            && listing.all()[target].1.opcode == Opcode::Link
            && listing.before(target).is_some_and(never_falls_through)
        {
            entries.insert(instruction.operands[0] as Address);
        }
    }
    entries
}

/// The register that `instruction` copies to another one, and what it adds to it. It may do so by way of the stack.
fn copied_register(instruction: Instruction, before: Option<Instruction>) -> Option<(Register, Word)> {
    match (instruction.opcode, before) {
        (Opcode::Ldrr, _) => Some((Register::from_word(instruction.operands[1])?, 0)),
        (Opcode::Str, Some(Instruction { opcode, operands: [operand, _] })) => match opcode {
            Opcode::Ldr => Some((Register::from_word(operand)?, 0)),
            Opcode::Ldsa => Some((SP, operand)),
            Opcode::Ldla => Some((MP, operand)),
            _ => None,
        },
        _ => None,
    }
}

/// Whether `instruction`, at this height, may use `SP` to read what the caller has pushed.
fn may_read_below_entry(instruction: Instruction, height: Option<Word>) -> bool {
    let lowest = match instruction.opcode {
        Opcode::Lds | Opcode::Ldms | Opcode::Ldsa => instruction.operands[0],
        Opcode::Swp => -1,
        Opcode::Ldr if instruction.operands[0] == SP as Word => return true,
        Opcode::Ldrr if instruction.operands[1] == SP as Word => return true,
        Opcode::Ajs | Opcode::Ret => return false,
        _ => 0,
    };
    sum(height, Some(lowest)).is_none_or(|lowest| lowest < 0)
}

fn sum(first: Option<Word>, second: Option<Word>) -> Option<Word> {
    Some(first?.wrapping_add(second?))
}
