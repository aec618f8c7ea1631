//! The code, decoded from memory as it is now: a program may patch itself, or jump into an operand or the heap.

use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ssm_bytecode::{Address, Instruction, Opcode, Word};

use super::mouse::Item;
use super::screen::{ALARM, CHANGED, FAINT, POINTER, Row, SELECTED};
use super::{Debugger, Pane, Radix};
use crate::text::{brief_place, shown};

/// Of more labels on one address, the first are shown.
const MAX_LABELS: usize = 2;

/// The pane scrolls before the cursor comes closer than this to its lower edge.
const MARGIN: usize = 2;

impl Debugger {
    pub(super) fn selected_instruction(&self) -> Address {
        self.view.code.cursor.unwrap_or(self.pc())
    }

    /// The address that lies `distance` instructions from `address`.
    pub(super) fn instruction_from(&self, address: Address, distance: i64) -> Address {
        let last = self.timeline().vm().layout().words() - 1;
        let mut address = address.min(last);
        for _ in 0..distance.abs() {
            address = if distance > 0 {
                self.next_instruction(address).min(last)
            } else {
                self.previous_instruction(address)
            };
        }
        address
    }

    /// Beyond the code, nothing says where an instruction starts.
    fn previous_instruction(&self, address: Address) -> Address {
        if address > self.timeline().vm().code_size() {
            return address - 1;
        }
        (0..address).rfind(|&start| self.timeline().is_instruction_start(start)).unwrap_or(0)
    }

    /// It never skips `PC` or the cursor, which may stand inside another instruction.
    fn next_instruction(&self, address: Address) -> Address {
        let next = address + self.timeline().vm().instruction(address).map_or(1, Instruction::size);
        [self.pc(), self.selected_instruction()].into_iter().filter(|&stop| stop > address).fold(next, Address::min)
    }

    /// While the source pane shows a compiler's input, this is where the line of its output is found.
    pub(super) fn code_title(&self) -> String {
        let debug = &self.timeline().image().debug;
        match debug.assembly_position(self.selected_instruction()) {
            Some(position) => format!("Code {}", brief_place(debug, &position)),
            None => "Code".to_owned(),
        }
    }

    pub(super) fn code_rows(&mut self, height: usize) -> Vec<Row> {
        let cursor = self.selected_instruction();
        if self.timeline().vm().word(cursor).is_none() {
            return vec![Line::styled(format!(" ▶ {} is outside memory", cursor as Word), ALARM).into()];
        }
        if self.view.pinned != Some(Pane::Code) {
            self.view.code.top = self.top_for(cursor, height);
        }
        let top = self.view.code.top;
        let (mut rows, cursor_row) = self.listing(top, height + MAX_LABELS);
        rows.split_off(cursor_row.map_or(0, |row| (row + 1).saturating_sub(height)))
    }

    /// The listing stays where it is while the cursor is well in view, which makes stepping easy to follow. Otherwise it
    /// starts up to a third of the pane above the cursor.
    fn top_for(&self, cursor: Address, height: usize) -> Address {
        let shows_cursor = |top: Address| {
            let (_, cursor_row) = self.listing(top, height);
            cursor_row.is_some_and(|row| row + MARGIN.min(height / 3) < height)
        };
        if self.view.code.top < cursor && shows_cursor(self.view.code.top) {
            return self.view.code.top;
        }
        let mut candidates = (0..=height as i64 / 3).rev().map(|context| self.instruction_from(cursor, -context));
        candidates.find(|&top| shows_cursor(top)).unwrap_or(cursor)
    }

    /// About `height` rows from `top` on, and which of them has the cursor.
    fn listing(&self, top: Address, height: usize) -> (Vec<Row>, Option<usize>) {
        let vm = self.timeline().vm();
        let labels = &self.timeline().image().debug.labels;
        let has_left_code = self.selected_instruction() >= vm.code_size();
        let end = if has_left_code { vm.layout().words() } else { vm.code_size() };
        let mut rows = Vec::new();
        let mut cursor_row = None;
        let mut address = top;
        while rows.len() < height && address < end {
            let here = labels[labels.partition_point(|label| label.address < address)..].iter();
            let names = here.take_while(|label| label.address == address).take(MAX_LABELS);
            rows.extend(names.map(|label| Line::from(format!("{}:", shown(&label.name))).magenta().into()));
            if address == self.selected_instruction() {
                cursor_row = Some(rows.len());
            }
            rows.push(Row { line: self.code_row(address), item: Some(Item::Instruction(address)) });
            address = self.next_instruction(address);
        }
        (rows, cursor_row)
    }

    fn code_row(&self, address: Address) -> Line<'static> {
        let timeline = self.timeline();
        let size = timeline.vm().instruction(address).map_or(1, Instruction::size);
        let is_patched =
            (address..address + size).any(|word| self.session.has_changed(word) || timeline.origin(word).is_edited);
        let style = match address == self.pc() {
            _ if is_patched => CHANGED,
            true => POINTER,
            false => Style::new(),
        };
        let width = self.address_text(timeline.vm().code_size()).len();
        let row = Line::from(vec![
            Span::styled(if self.session.stops().addresses().contains(&address) { "●" } else { " " }, ALARM),
            Span::styled(if address == self.pc() { "▶" } else { " " }, POINTER),
            Span::styled(format!(" {:>width$}  ", self.address_text(address)), FAINT),
            Span::styled(self.instruction_text(address) + if is_patched { "*" } else { "" }, style),
            Span::styled(self.comment(address), FAINT),
        ]);
        if self.view.focus == Pane::Code && self.view.code.cursor == Some(address) { row.style(SELECTED) } else { row }
    }

    /// What the instruction's own text leaves one to work out.
    fn comment(&self, address: Address) -> String {
        let vm = self.timeline().vm();
        let debug = &self.timeline().image().debug;
        match vm.instruction(address).and_then(|instruction| instruction.branch_target(address)) {
            Some(target) if debug.label_at(target).is_none() => format!("  ; to {}", self.address_text(target)),
            _ if address + 1 == vm.code_size() => "  ; the loader's".to_owned(),
            _ => String::new(),
        }
    }

    pub(super) fn instruction_text(&self, address: Address) -> String {
        if let Some(Instruction { opcode: Opcode::Ldc, operands }) = self.timeline().vm().instruction(address) {
            return format!("ldc {}", self.view.radix.spell(operands[0]));
        }
        self.timeline()
            .instruction_text(address)
            .unwrap_or_else(|| format!("({}: no instruction)", self.value_at(address)))
    }

    pub(super) fn address_text(&self, address: Address) -> String {
        let radix = if self.view.radix == Radix::Hex { Radix::Hex } else { Radix::Decimal };
        radix.spell(address as Word)
    }
}
