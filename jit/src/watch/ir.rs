//! A region's IR as text. `docs/jit.md` explains the notation.

use std::fmt::{self, Display, Formatter};

use ssm_bytecode::{Address, Word};

use super::names::Names;
use crate::analysis::Flow;
use crate::ir::{
    Access, BlockId, Call, Callee, Condition, Edge, End, ExitId, Expr, Motion, Op, Passed, Place, Pointer, Purpose,
    Region, Shift, Test, Value, Zone,
};

/// The column in which the guest's label of a block starts.
const COMMENT_COLUMN: usize = 32;

pub(super) fn listing(region: &Region, names: &Names) -> String {
    Printer { region, flow: Flow::of(region), names }.to_string()
}

struct Printer<'a> {
    region: &'a Region,
    flow: Flow,
    names: &'a Names,
}

impl Display for Printer<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.flow.order.iter().try_for_each(|&id| self.block(f, id))
    }
}

impl Printer<'_> {
    fn block(&self, f: &mut Formatter<'_>, id: BlockId) -> fmt::Result {
        let block = &self.region[id];
        let heading = format!("{}:", applied(id, &block.parameters));
        let role = if self.flow.loop_at(id).is_some() { ", head of a loop" } else { "" };
        writeln!(f, "{heading:<COMMENT_COLUMN$}; {}{role}", self.names.place(block.start.pc))?;
        for op in &block.ops {
            self.op(f, op)?;
        }
        match &block.end {
            End::Jump(edge) => writeln!(f, "    jump {edge}"),
            End::Branch { test, edges: [likely, other], .. } => writeln!(f, "    if {test} then {likely} else {other}"),
            End::Return { pc: Some(pc), passed } => writeln!(f, "    return to {} with {passed}", self.code(*pc)),
            End::Return { pc: None, passed } => writeln!(f, "    return with {passed}"),
            End::TailCall { pc, passed } => writeln!(f, "    tail call {} with {passed}", self.code(*pc)),
            End::Exit(exit) => self.exit(f, "", *exit),
        }
    }

    fn op(&self, f: &mut Formatter<'_>, op: &Op) -> fmt::Result {
        match *op {
            Op::Get(temp, place) => writeln!(f, "    {temp} = {place}"),
            Op::Set(place, value) => writeln!(f, "    {place} = {value}"),
            Op::Compute(temp, expr) => writeln!(f, "    {temp} = {expr}"),
            Op::Address(temp, distance) => writeln!(f, "    {temp} = {}", Value::Frame(distance)),
            Op::Shift(shift) => writeln!(f, "    {shift}"),
            Op::OpenGap(floor) => writeln!(f, "    open a gap below slot {floor}"),
            Op::Count(steps) => writeln!(f, "    count {steps}"),
            Op::CountEither(test, [a, b]) => writeln!(f, "    count {test} ? {a} : {b}"),
            Op::Guard(condition, exit) => self.exit(f, &format!("guard {} else ", self.condition(condition)), exit),
            Op::Print(format, value, exit) => self.exit(f, &format!("print {value} as {format:?} else "), exit),
            Op::Load(temp, pointer) => writeln!(f, "    {temp} = {pointer}"),
            Op::Store(pointer, value) => writeln!(f, "    {pointer} = {value}"),
            Op::Move { from, to, count } => writeln!(f, "    move {count} words from {from} to {to}"),
            Op::Call(call) => self.call(f, call),
        }
    }

    fn call(&self, f: &mut Formatter<'_>, Call { callee, passed, resume, mp, rr }: Call) -> fmt::Result {
        let action = match callee {
            Callee::Region(pc) => format!("call {}", self.code(pc)),
            Callee::Procedure(call) => {
                let arguments: Vec<Value> = call.arguments.into_iter().flatten().collect();
                format!("call procedure {}", applied(self.names.label(call.entry), &arguments))
            }
            Callee::Step(pc) => format!("step {}", self.names.label(pc)),
            Callee::Nobody => "move the frame".to_owned(),
        };
        let mp = mp.map(|mp| format!("{mp}, ")).unwrap_or_default();
        writeln!(f, "    {mp}{rr} = {action} with {passed}, back at {}", self.names.label(resume.pc))?;
        if let Callee::Procedure(call) = callee { self.table(f, call.unwinding) } else { Ok(()) }
    }

    fn condition(&self, condition: Condition) -> String {
        match condition {
            Condition::Holds(test) => test.to_string(),
            Condition::InRange(access) => access.to_string(),
            Condition::WindowFits => {
                format!("slots {} to {} fit", self.region.window.start(), self.region.window.end())
            }
            Condition::GapIsOpen => "SP is above the gap".to_owned(),
            Condition::StackHasRoom => "native stack has room".to_owned(),
            Condition::StepsLeft => "steps are left".to_owned(),
        }
    }

    /// The exit's table goes on a line of its own.
    fn exit(&self, f: &mut Formatter<'_>, lead: &str, id: ExitId) -> fmt::Result {
        let exit = &self.region.exits[id];
        if let Some(earlier) = exit.rewinds_to {
            return writeln!(f, "    {lead}{id}, back to {earlier}");
        }
        writeln!(f, "    {lead}{id} to {}, SP = {}", self.names.label(exit.pc), exit.sp)?;
        self.table(f, id)
    }

    fn table(&self, f: &mut Formatter<'_>, id: ExitId) -> fmt::Result {
        let exit = &self.region.exits[id];
        let arithmetic = exit.arithmetic.iter().map(|(temp, expr)| format!("{temp} = {expr}"));
        let stores = exit.stores.iter().map(|(place, value)| format!("{place} = {value}"));
        let count = (exit.steps > 0).then(|| format!("count {}", exit.steps));
        let table: Vec<String> = arithmetic.chain(stores).chain(count).collect();
        if table.is_empty() { Ok(()) } else { writeln!(f, "        {{ {} }}", table.join("; ")) }
    }

    /// A value that is an address of code.
    fn code(&self, pc: Value) -> String {
        if let Value::Const(address) = pc { self.names.label(address as Address) } else { pc.to_string() }
    }
}

/// `name(a, b)`, or just `name`.
fn applied(name: impl Display, items: &[impl Display]) -> String {
    let items: Vec<String> = items.iter().map(ToString::to_string).collect();
    if items.is_empty() { name.to_string() } else { format!("{name}({})", items.join(", ")) }
}

/// `+3` or `-3`, or nothing for 0.
fn signed(distance: Word) -> String {
    if distance == 0 { String::new() } else { format!("{distance:+}") }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&applied(self.target, &self.arguments))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Value::Temp(temp) => temp.fmt(f),
            Value::Frame(distance) => write!(f, "frame{}", signed(distance)),
            Value::Const(word) => word.fmt(f),
        }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Place::Slot(distance) => write!(f, "slot[{distance}]"),
            Place::Global(address) => write!(f, "global[{address}]"),
            Place::Register(register) => register.fmt(f),
            Place::Depth => f.write_str("depth"),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Binary(op, a, b) => write!(f, "{a} {} {b}", op.symbol()),
            Expr::Unsigned(op, a, b) => write!(f, "{a} {} {b}, unsigned", op.symbol()),
            Expr::Floating(op, a, b) => write!(f, "{a} {} {b}, in floating point", op.symbol()),
            Expr::Select(test, a, b) => write!(f, "{test} ? {a} : {b}"),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Test(op, a, b) = *self;
        Expr::Binary(op, a, b).fmt(f)
    }
}

impl Display for Shift {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.motion, self.floor) {
            (Motion::By(distance), i32::MIN) => write!(f, "shift the frame by {distance}"),
            (Motion::By(distance), floor) => write!(f, "shift the slots from {floor} up by {distance}"),
            (Motion::CloseGap, floor) => write!(f, "close the gap below slot {floor}"),
        }
    }
}

impl Display for Passed {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mp = self.mp.map(|mp| format!(" MP = {mp},")).unwrap_or_default();
        write!(f, "SP = {},{mp} RR = {}", self.sp, self.rr)
    }
}

impl Display for Pointer {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let zone = match self.zone {
            Zone::Heap => "heap",
            Zone::Unaliased => "unaliased",
            Zone::Anywhere => "memory",
        };
        match self.base {
            Value::Const(base) => write!(f, "{zone}[{}]", base.wrapping_add(self.offset)),
            base if self.may_wrap => write!(f, "{zone}[{base}{}]", signed(self.offset)),
            base => write!(f, "{zone}[{base}, {}]", self.offset),
        }
    }
}

impl Display for Access {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let verb = match self.purpose {
            Purpose::Read => "read",
            Purpose::Write => "write",
            Purpose::Allocate => "allocate",
        };
        let words = if self.count == 1 { String::new() } else { format!("{} words at ", self.count) };
        write!(f, "may {verb} {words}{}", self.first)
    }
}
