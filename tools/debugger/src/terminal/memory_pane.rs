//! The stack and the heap: two windows on the same memory, which say how each word came to be there.

use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};
use ssm_bytecode::Register::{HP, SP};
use ssm_bytecode::{Address, Colour, Layout, Word};

use super::mouse::Item;
use super::screen::{ALARM, FAINT, POINTER, Row, SELECTED, changed_value};
use super::{Debugger, Pane};
use crate::session::{Provenance, Region, Watch};
use crate::text::shown;

/// What the two panes differ in.
struct Window {
    /// The word that the pane follows.
    anchor: Address,
    /// Where the stack or the heap began. The pane shows nothing before it, unless it has to.
    floor: Address,
    /// How many words after the anchor stay in view: those just popped, or the next free one.
    margin: u32,
}

impl Debugger {
    /// The word that `w`, `p` and Enter act on.
    pub(super) fn selected_word(&self) -> Address {
        match self.view.focus {
            Pane::Heap => self.view.heap.cursor.unwrap_or(self.window(Pane::Heap).anchor),
            _ => self.view.stack.cursor.unwrap_or(self.window(Pane::Stack).anchor),
        }
    }

    /// Puts a cursor on a word, in the stack pane if it lies in or just above the stack, and says in which.
    pub(super) fn select_word(&mut self, address: Address) -> Pane {
        let stack = self.window(Pane::Stack);
        let heap = self.window(Pane::Heap);
        let is_above_stack = address > stack.anchor && address >= heap.floor.min(heap.anchor);
        if is_above_stack || address < self.timeline().vm().code_size() {
            self.view.heap.cursor = Some(address);
            Pane::Heap
        } else {
            self.view.stack.cursor = Some(address);
            Pane::Stack
        }
    }

    fn window(&self, pane: Pane) -> Window {
        let vm = self.timeline().vm();
        let inside = |word: Word| self.timeline().nearest_address(word);
        let hp = vm.register(HP);
        let heap_start = vm.layout().heap_start();
        let last_allocated = if hp as Address == heap_start { hp } else { hp.saturating_sub(1) };
        match pane {
            Pane::Heap => Window { anchor: inside(last_allocated), floor: heap_start, margin: 1 },
            _ => Window { anchor: inside(vm.register(SP)), floor: vm.code_size() + Layout::STACK_GAP, margin: 2 },
        }
    }

    pub(super) fn memory_rows(&mut self, pane: Pane, width: usize, height: usize) -> Vec<Row> {
        let Window { anchor, floor, margin } = self.window(pane);
        let scroll = if pane == Pane::Heap { self.view.heap } else { self.view.stack };
        let cursor = scroll.cursor.unwrap_or(anchor);
        let rows_wanted = height as u32;
        let last_needed = cursor + margin.min(rows_wanted / 3);
        let lowest_top = (last_needed + 1).saturating_sub(rows_wanted);
        let top = match scroll.cursor {
            _ if self.view.pinned == Some(pane) => scroll.top,
            Some(_) if cursor > scroll.top + 2 * rows_wanted => cursor - rows_wanted / 2,
            Some(_) => scroll.top.min(cursor.saturating_sub(rows_wanted / 4)).max(lowest_top),
            None if anchor >= floor => lowest_top.max(floor),
            None => lowest_top,
        };
        let addresses = top..(top + rows_wanted).min(self.timeline().vm().layout().words());
        let value_width =
            addresses.clone().map(|address| Span::raw(self.value_at(address)).width()).fold(4, usize::max);
        let widths = (self.address_text(addresses.end).len(), value_width);

        let mut rows = Vec::new();
        let mut rows_needed = 0;
        for address in addresses {
            if pane == Pane::Stack {
                rows.extend(self.frame_border(address, width).map(Row::from));
            }
            let is_selected = address == cursor && (self.view.focus == pane || scroll.cursor.is_some());
            let row = self.word_row(pane, address, widths);
            rows.push(Row {
                line: if is_selected { row.style(SELECTED) } else { row },
                item: Some(Item::Word(address)),
            });
            if address <= last_needed {
                rows_needed = rows.len();
            }
        }
        // Borders take rows too, and it is the oldest words that give way.
        let rows =
            if self.view.pinned == Some(pane) { rows } else { rows.split_off(rows_needed.saturating_sub(height)) };
        let first_shown = rows.iter().find_map(|row| if let Some(Item::Word(at)) = row.item { Some(at) } else { None });
        let scroll = if pane == Pane::Heap { &mut self.view.heap } else { &mut self.view.stack };
        scroll.top = first_shown.unwrap_or(top);
        rows
    }

    /// A bracket along the words that one allocation made.
    fn block_border(&self, address: Address) -> &'static str {
        let timeline = self.timeline();
        let hp = timeline.vm().register(HP) as Address;
        let is_last = address + 1 == hp || timeline.origin(address + 1).starts_block;
        match (timeline.origin(address).starts_block, is_last) {
            _ if address >= hp || address < timeline.vm().layout().heap_start() => " ",
            (true, true) => "[",
            (true, false) => "┌",
            (false, true) => "└",
            (false, false) => "│",
        }
    }

    /// A rule with the function's name, if a call pushed its return address at `address`.
    fn frame_border(&self, address: Address, width: usize) -> Option<Line<'static>> {
        let name = self.timeline().frame_at(address)?;
        Some(Line::from(format!("╌╌╌╌╌╌ {name} {}", "╌".repeat(width))).style(Style::new().magenta()))
    }

    fn word_row(&self, pane: Pane, address: Address, (address_width, value_width): (usize, usize)) -> Line<'static> {
        let region = if pane == Pane::Heap { Region::Heap } else { Region::Stack };
        let is_live = self.timeline().is_live(region, address);
        let has_changed = self.session.has_changed(address);
        let mut row = Line::from(vec![
            Span::styled(if self.session.stops().watches().contains(&Watch::Word(address)) { "◆" } else { " " }, ALARM),
            self.pointers_to(address, pane == Pane::Stack && is_live),
            Span::styled(format!(" {:>address_width$} ", self.address_text(address)), FAINT),
            Span::styled(if pane == Pane::Heap { self.block_border(address) } else { " " }, Style::new().magenta()),
            changed_value(&self.value_at(address), value_width, has_changed),
        ]);
        row.extend(self.remark(address));
        row.extend(self.provenance(address));
        if is_live || has_changed { row } else { row.style(FAINT) }
    }

    fn pointers_to(&self, address: Address, is_on_stack: bool) -> Span<'static> {
        let names = self.timeline().registers_at(address).take(2).collect::<Vec<_>>().join(" ");
        match self.timeline().distance_from_mp(address) {
            _ if !names.is_empty() => Span::styled(format!("{names:>5}▶"), POINTER),
            Some(distance) if is_on_stack => Span::styled(format!("{distance:>+5} "), FAINT),
            _ => Span::raw("      "),
        }
    }

    fn remark(&self, address: Address) -> Option<Span<'static>> {
        let annotation = self.timeline().annotation(address)?;
        Some(Span::styled(format!(" \"{}\"", shown(&annotation.text)), terminal_colour(annotation.colour)))
    }

    fn provenance(&self, address: Address) -> Option<Span<'static>> {
        let provenance = self.timeline().provenance(address)?;
        let style = match provenance {
            Provenance::Unset => FAINT,
            Provenance::Instruction(_) => Style::new(),
            _ => Style::new().cyan(),
        };
        let text = provenance.describe(self.timeline(), |writer| self.instruction_text(writer));
        Some(Span::styled(format!(" {text}"), style))
    }
}

/// Black would vanish on a dark terminal, so it becomes the colour of ordinary text.
fn terminal_colour(colour: Colour) -> Style {
    Style::new().bold().fg(match colour {
        Colour::Black => Color::Reset,
        Colour::Blue => Color::LightBlue,
        Colour::Cyan => Color::Cyan,
        Colour::DarkGray => Color::Indexed(241),
        Colour::Gray => Color::Indexed(244),
        Colour::Green => Color::Green,
        Colour::LightGray => Color::Indexed(248),
        Colour::Magenta => Color::Magenta,
        Colour::Orange => Color::Indexed(208),
        Colour::Pink => Color::Indexed(211),
        Colour::Red => Color::Red,
        Colour::Yellow => Color::Yellow,
    })
}
