//! Heap blocks, and the rules about them.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;

use crate::finding::{Draft, words};
use crate::shadow::{Block, Role, Shadow, Style};
use crate::tag::{Kind, Tag, Taint};
use crate::{Checker, Rule};

impl Checker {
    /// `sth` or `stmh`.
    pub(crate) fn allocate(&mut self, count: Word, vm: &Vm) {
        let first = vm.register(Register::HP) as Address;
        let tags = self.pop_block(count, first as Word, vm);
        let style = if count == 1 { Style::Loose } else { Style::Whole };
        let mut role = Role::Block(Block { words: count as u32, allocated_at: self.pc, style });
        for (offset, tag) in (0..).zip(tags.into_iter().rev()) {
            let address = first.wrapping_add(offset);
            self.note_use_of_pointer(tag);
            self.check_room(address, vm);
            if let Some(shadow) = self.memory.get_mut(address) {
                *shadow = Shadow { tag: tag.kept(), role, writer: self.pc };
            }
            role = Role::Heap;
        }
        self.push(Tag::new(if count > 0 { Kind::Pointer(first) } else { Kind::Number }, self.pc), vm);
    }

    /// What `ldr HP` gives. Some compilers keep other things in that register.
    pub(crate) fn heap_pointer(&self, vm: &Vm) -> Tag {
        let (hp, tag) = (vm.register(Register::HP) as Address, self.registers[Register::HP as usize]);
        let is_in_heap = hp >= vm.layout().heap_start() && vm.word(hp).is_some();
        match tag.kind {
            Kind::Number | Kind::HeapAddress(_) if is_in_heap => Tag::new(Kind::HeapAddress(hp), self.pc),
            _ => tag.loaded_at(self.pc),
        }
    }

    /// Adding to `HP` reserves a block.
    pub(crate) fn set_hp(&mut self, tag: Tag, new: Word, vm: &Vm) {
        let old = vm.register(Register::HP);
        if tag.kind == Kind::HeapAddress(old as Address)
            && new > old
            && let Some(first) = self.memory.get_mut(old as Address)
        {
            if first.role == Role::Untouched {
                (first.tag, first.writer) = (Tag::tainted(Taint::UnsetHeapWord, self.pc), self.pc);
            }
            first.role = Role::Block(Block { words: new.abs_diff(old), allocated_at: self.pc, style: Style::Reserved });
        }
    }

    /// A word that has a pointer of its own is no part of its neighbour.
    #[inline(always)]
    pub(crate) fn note_use_of_pointer(&mut self, tag: Tag) {
        if let Kind::Pointer(first) = tag.kind
            && let Some(Shadow { role: Role::Block(block @ Block { style: Style::Loose, .. }), .. }) =
                self.memory.get_mut(first)
        {
            block.style = Style::Whole;
        }
    }

    /// Whether `pointer` may be used for `address`.
    #[inline]
    pub(crate) fn check_block(&mut self, pointer: Tag, address: Address, verb: &str, vm: &Vm) -> bool {
        let (Kind::Pointer(first) | Kind::HeapAddress(first)) = pointer.kind else { return true };
        self.note_use_of_pointer(pointer);
        let Role::Block(block) = self.memory.get(first).role else { return true };
        let offset = address.wrapping_sub(first) as Word;
        let is_inside = match pointer.kind {
            _ if (offset as u32) < block.words => true,
            // It may have been taken from `HP` after an allocation, or before a row of them.
            Kind::HeapAddress(_) => offset < 0 || block.style != Style::Reserved,
            _ => matches!(self.memory.get(address).role, Role::Block(Block { style: Style::Loose, .. })),
        };
        if !is_inside {
            self.report(Rule::OutsideBlock, vm, |_| {
                let place = match offset < 0 {
                    true => format!("{} before", words(offset)),
                    false => format!("{} past the end of", words(i64::from(offset) - i64::from(block.words) + 1)),
                };
                let last = first.wrapping_add(block.words).wrapping_sub(1);
                let title = format!("an access {place} a heap block");
                Draft::warning(title, format!("this {verb} address {}", address as Word)).cause(
                    block.allocated_at,
                    format!("the block was made here: {}, {first} to {last}", words(block.words)),
                )
            });
        }
        is_inside
    }

    fn check_room(&mut self, address: Address, vm: &Vm) {
        let old = self.memory.get(address);
        let is_on_stack = !old.role.is_data() && old.role != Role::Untouched && address as Word <= self.sp;
        if address < vm.code_size() {
            self.report_store_into_code(address, None, vm);
        } else if is_on_stack || old.role == Role::Global {
            self.report(Rule::HeapOverData, vm, |_| {
                let what = if is_on_stack { "the stack" } else { "a global" };
                Draft::warning(format!("the heap grows over {what}, at address {address}"), "this overwrites the word")
                    .cause(old.writer, "this had written it")
            });
        }
    }
}
