//! Divides memory between the stack, the allocator and the collector. `docs/memory-layout.md` has the picture.

use ssm_bytecode::{Layout, Machine, Word};
use ssm_source::Diagnostic;

use super::code::Operand;
use crate::Options;
use crate::ir::Landmark;

/// Words above the stack's limit, for functions that do not test it and for the message that it is full.
const STACK_RESERVE: Word = 48;
const SMALLEST_STACK: Word = 64;
/// One list for each size of block.
const FREE_LISTS: Word = 32;
const SMALLEST_ARENA: Word = 16;
/// One word of marks covers this many words of cells, and the mark stack may need a word for every other cell.
const CELL_PAGE: Word = 64;
const PAGE_WITH_OVERHEAD: Word = CELL_PAGE + 1 + CELL_PAGE / 4;
const FEWEST_PAGES: Word = 3;

/// What a program needs room for.
#[derive(Default)]
pub(super) struct Needs {
    pub(super) code: usize,
    pub(super) globals: Word,
    pub(super) statics: usize,
    arena: bool,
    cells: bool,
}

impl Needs {
    /// Only `malloc` mentions the free lists, and only the collector the cells.
    pub(super) fn mention(&mut self, landmark: Landmark) {
        self.arena |= landmark == Landmark::FreeLists;
        self.cells |= landmark == Landmark::Cells;
    }
}

pub(super) struct MemoryMap {
    pub(super) stack: Word,
    pub(super) heap: Word,
    free_lists: Word,
    arena_words: Word,
    cells: Word,
    pages: Word,
}

/// Where `SP` points when a run starts. The loader adds one `halt` to the code, and leaves a gap after that.
pub(super) fn initial_stack_pointer(code_words: usize) -> i64 {
    code_words as i64 + 1 + i64::from(Layout::STACK_GAP)
}

impl MemoryMap {
    pub(super) fn new(needs: &Needs, options: &Options) -> Result<Self, Diagnostic> {
        let layout = options.layout;
        let words = i64::from(layout.words());
        let is_scarce = options.memory_is_scarce();
        // With plenty of memory, the map does not depend on what the optimiser happens to remove.
        let has_arena = needs.arena || !is_scarce;
        let has_cells = needs.cells || !is_scarce;

        // The first word that is pushed lies one above `SP`.
        let stack = initial_stack_pointer(needs.code) + 1 + i64::from(needs.globals);
        let stack_end = stack + i64::from(SMALLEST_STACK + STACK_RESERVE);
        let mut smallest_heap = needs.statics as i64;
        if has_arena {
            smallest_heap += i64::from(FREE_LISTS + SMALLEST_ARENA);
        }
        if has_cells {
            smallest_heap += i64::from(FEWEST_PAGES * PAGE_WITH_OVERHEAD);
        }

        // On a small machine the stack gets two fifths of the spare words, or all of them if the heap cannot use any.
        let spare = words - stack_end - smallest_heap;
        let heap = if !is_scarce {
            i64::from(layout.heap_start())
        } else if has_arena || has_cells {
            stack_end + spare * 2 / 5
        } else {
            stack_end + spare
        };
        if spare < 0 || heap < stack_end || heap + smallest_heap > words {
            return Err(too_big(needs, layout, stack_end + smallest_heap));
        }
        // The start is rounded to an even address, which gives every cell an odd one.
        let heap = if is_scarce { heap & !1 } else { (heap + 1) & !1 } as Word;

        let free_lists = heap + needs.statics as Word;
        let arena = if has_arena { free_lists + FREE_LISTS } else { free_lists };
        let rest = words as Word - arena;
        let arena_words = match (has_arena, has_cells) {
            (false, _) => 0,
            (true, true) => arena_size(rest / 5 * 2),
            (true, false) => arena_size(rest),
        };
        let cells = arena + arena_words;
        let pages = (rest - arena_words) / PAGE_WITH_OVERHEAD;
        Ok(MemoryMap { stack: stack as Word, heap, free_lists, arena_words, cells, pages })
    }

    pub(super) fn landmark(&self, landmark: Landmark) -> Word {
        match landmark {
            Landmark::StackLimit => self.heap - STACK_RESERVE,
            Landmark::FreeLists => self.free_lists,
            Landmark::Arena => self.cells - self.arena_words,
            Landmark::ArenaWords => self.arena_words,
            Landmark::Cells => self.cells,
            Landmark::CellWords => self.pages * CELL_PAGE,
            Landmark::Marks => self.cells + self.pages * CELL_PAGE,
            Landmark::MarkStack => self.cells + self.pages * (CELL_PAGE + 1),
        }
    }

    /// The number that an operand stands for, unless it is a place in the code.
    pub(super) fn number(&self, operand: Operand) -> Option<Word> {
        match operand {
            Operand::Number(number) => Some(number),
            Operand::Register(register) => Some(register as Word),
            Operand::Landmark(landmark) => Some(self.landmark(landmark)),
            Operand::Static(offset) => Some(self.heap.wrapping_add(offset)),
            Operand::Target(_) => None,
        }
    }
}

/// The largest power of two that fits in `room`, because the buddy allocator needs one.
fn arena_size(room: Word) -> Word {
    1 << room.max(SMALLEST_ARENA).ilog2()
}

fn too_big(needs: &Needs, layout: Layout, smallest: i64) -> Diagnostic {
    let machine = layout.machine();
    let hint = match machine {
        Machine::Large => "make room with `--heap-start` and `--memory`",
        _ => "compile it for `--machine large`",
    };
    Diagnostic::error(format!("the program is too big for machine `{machine}`"))
        .note(format!(
            "its code takes {} words, and with its globals and a small stack and heap it needs {smallest}",
            needs.code
        ))
        .note(format!("the machine has {} words", layout.words()))
        .hint(hint)
}
