//! A line for each instruction that a program executes.

use std::collections::VecDeque;
use std::io::{self, Write};

use ssm_bytecode::{Address, DebugInfo, Instruction, Register, Word};
use ssm_source::printable;
use ssm_vm::{Cause, Event, FileError, FileRequest, Host, HostStop, Input, Stop, Vm};

use crate::text::{LineIndex, brief_place, positions, shown};

/// Of a longer text that one instruction prints or reads, the trace shows the start.
const LONGEST_QUOTE: usize = 1000;

/// Which steps [`trace`] shows, and how. Steps are counted from 1.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TraceOptions {
    /// The first step shown.
    pub from: u64,
    /// The step after which the run ends with [`Stop::OutOfSteps`].
    pub to: u64,
    /// Show only this many steps before the end.
    pub last: Option<usize>,
    /// How many words from the top of the stack are shown.
    pub depth: usize,
    /// Start each line with the number of its step.
    pub numbered: bool,
}

impl Default for TraceOptions {
    fn default() -> TraceOptions {
        TraceOptions { from: 1, to: u64::MAX, last: None, depth: 4, numbered: false }
    }
}

/// Runs `vm` and writes a line for each instruction, safe to print. What the program prints goes into those
/// lines and not to `host`.
pub fn trace(
    vm: &mut Vm,
    debug: &DebugInfo,
    host: &mut dyn Host,
    options: TraceOptions,
    out: &mut dyn Write,
) -> io::Result<Stop> {
    let source = if debug.has_line_comments() { Some(LineIndex::new(debug)) } else { None };
    let format = Format { debug, source, code_size: vm.code_size(), numbered: options.numbered };
    let interrupt = vm.interrupt();
    let stack_start = vm.register(Register::SP) as Address + 1;
    let mut host = TracingHost { host, out, remark: None };
    let mut held_back = VecDeque::new();
    let mut stop = Stop::OutOfSteps;
    let mut line = Line::default();
    for step in 1..=options.to {
        if interrupt.is_requested() {
            stop = Stop::Interrupted;
            break;
        }
        line.step = step;
        line.address = vm.pc();
        line.instruction = vm.instruction(vm.pc());
        let outcome = vm.step(&mut host);
        line.remark = match &outcome {
            Err(Stop::Fault(fault)) if fault.cause != Cause::Reported => Some(format!("fault: {}", fault.cause)),
            _ => host.remark.take(),
        };
        if step >= options.from && outcome != Err(Stop::Host) {
            line.look_at_stack(vm, stack_start, options.depth);
            match options.last {
                None => format.write(&line, host.out)?,
                Some(count) => {
                    held_back.push_back(line);
                    // The oldest line is used again, which saves an allocation in each step.
                    let oldest = if held_back.len() > count { held_back.pop_front() } else { None };
                    line = oldest.unwrap_or_default();
                }
            }
        }
        if let Err(end) = outcome {
            stop = end;
            break;
        }
    }
    for line in &held_back {
        format.write(line, host.out)?;
    }
    host.out.flush()?;
    Ok(stop)
}

/// One step, not yet put into words.
#[derive(Default)]
struct Line {
    step: u64,
    address: Address,
    instruction: Option<Instruction>,
    /// The top of the stack afterwards, topmost last.
    top: Vec<Word>,
    has_more_stack: bool,
    remark: Option<String>,
}

impl Line {
    fn look_at_stack(&mut self, vm: &Vm, stack_start: Address, depth: usize) {
        let end = vm.register(Register::SP).wrapping_add(1) as Address as usize;
        // A program may move its stack below where the loader put it.
        let start = if end < stack_start as usize { 0 } else { stack_start as usize };
        let stack = vm.memory().get(start..end).unwrap_or_default();
        self.has_more_stack = stack.len() > depth;
        self.top.clear();
        self.top.extend(&stack[stack.len().saturating_sub(depth)..]);
    }
}

struct Format<'a> {
    debug: &'a DebugInfo,
    /// Only if comments give the program source lines.
    source: Option<LineIndex>,
    code_size: u32,
    numbered: bool,
}

impl Format<'_> {
    /// No column depends on other lines, so that equal steps give equal lines.
    fn write(&self, line: &Line, out: &mut dyn Write) -> io::Result<()> {
        if self.numbered {
            write!(out, "{:>8} ", line.step)?;
        }
        let label = if line.address < self.code_size { self.debug.symbolic(line.address) } else { None };
        let instruction = line.instruction.map(|instruction| self.debug.describe(instruction, line.address));
        let label = label.as_deref().unwrap_or("-");
        let instruction = instruction.as_deref().unwrap_or("?");
        write!(out, "{:>5}  {:<18} {:<18} ", line.address as Word, printable(label), printable(instruction))?;
        if self.source.is_some() {
            let place = positions(self.debug, line.address).next().map(|at| brief_place(self.debug, at));
            write!(out, "{:<18} ", place.as_deref().unwrap_or("-"))?;
        }
        out.write_all(b"[")?;
        let mut separator = "";
        if line.has_more_stack {
            out.write_all(b"..")?;
            separator = " ";
        }
        for word in &line.top {
            write!(out, "{separator}{word}")?;
            separator = " ";
        }
        out.write_all(b"]")?;
        if let Some(remark) = &line.remark {
            write!(out, "  {}", printable(remark))?;
        }
        if let Some(text) = self.source_starting_at(line.address) {
            write!(out, "  ; {}", shown(text.trim()))?;
        }
        out.write_all(b"\n")
    }

    /// The text of a source line, for the first instruction of its code.
    fn source_starting_at(&self, address: Address) -> Option<&str> {
        let source = self.source.as_ref()?;
        self.debug.lines.binary_search_by_key(&address, |&(start, _)| start).ok()?;
        let position = positions(self.debug, address).next()?;
        if self.debug.is_assembly(position) { None } else { source.line(self.debug, position.file, position.line) }
    }
}

/// Stands between the program and its host, and notes what is printed and read.
struct TracingHost<'a> {
    host: &'a mut dyn Host,
    out: &'a mut dyn Write,
    remark: Option<String>,
}

impl TracingHost<'_> {
    fn quote(&mut self, verb: &str, text: &str) {
        let start = &text[..text.floor_char_boundary(LONGEST_QUOTE)];
        self.remark = Some(format!("{verb} {start:?}{}", if start.len() < text.len() { ".." } else { "" }));
    }

    /// The host may be about to write to the same terminal. If this fails, so will the last flush.
    fn flush_lines(&mut self) {
        let _ = self.out.flush();
    }
}

impl Host for TracingHost<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.quote("prints", text);
        Ok(())
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        self.flush_lines();
        let line = self.host.read_line(wanted)?;
        if let Some(line) = &line {
            self.quote("reads", line);
        }
        Ok(line)
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        self.flush_lines();
        self.host.report(event, address)
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        self.host.file(request)
    }
}
