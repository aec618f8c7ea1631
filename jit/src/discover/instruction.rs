//! Translates the instructions of one block. It mirrors `step`, with [`Value`]s for words.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;
use ssm_bytecode::Register::{self, HP, MP, PC, SP};
use ssm_bytecode::{Address, BinaryOp, Instruction, Opcode, TRUE, Word};
use ssm_vm::tier::{Fetched, Format};

use super::inline::CallId;
use super::{Assumptions, BlockSize, Discovery, Key, Role, Version};
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{
    Algebra, BlockId, Condition, End, Exit, ExitId, Expr, Gaps, Op, Place, Point, Purpose, Reason, Temp, Zone,
};
use crate::policy::{MAX_BLOCK_INSTRUCTIONS, ROOM_BELOW_MOVED_FRAME};
use crate::profile::{Height, writes_mp};

/// The instruction is left to `step`. Nothing has been set for it.
pub(super) struct Unsupported;

/// The block goes on at an address, or ends.
pub(super) type Next = ControlFlow<End, Address>;

pub(super) struct Translator<'d, 'a> {
    pub discovery: &'d mut Discovery<'a>,
    pub block: BlockId,
    pub key: Key,
    pub call: CallId,
    /// The block's version, until its first instruction is done.
    pub version: Version,
    pub is_rare: bool,
    /// Where the current instruction starts.
    pub at: Point,
    pub sp: i32,
    pub gaps: Gaps,
    /// What the places hold, as far as this block knows.
    pub values: BTreeMap<Place, Value>,
    /// The arithmetic in this block.
    pub definitions: FxHashMap<Temp, Expr>,
    pub ops: Vec<Op>,
    /// The zone that the current instruction needs, whatever the profile says.
    pub least_zone: Zone,
    assigned: Assigned,
    /// The instructions that no operation has counted yet.
    uncounted: u32,
    size: BlockSize,
}

/// What the current instruction has assigned to the registers that are no places.
#[derive(Clone, Copy, Default)]
struct Assigned {
    pc: Option<Value>,
    /// Only if it is no address in the frame.
    sp: Option<Value>,
}

impl<'d, 'a> Translator<'d, 'a> {
    /// Fills in the operations and the end of `block`.
    pub(super) fn translate(discovery: &'d mut Discovery<'a>, block: BlockId, key: Key) -> BlockSize {
        let mut translator = Translator {
            values: discovery.region[block].facts.clone(),
            discovery,
            block,
            key,
            call: key.call,
            version: key.version,
            is_rare: key.version == Version::Rare,
            at: key.point,
            sp: key.point.sp,
            gaps: key.point.gaps,
            definitions: FxHashMap::default(),
            ops: Vec::new(),
            least_zone: Zone::Heap,
            assigned: Assigned::default(),
            uncounted: 0,
            size: BlockSize::default(),
        };
        let end = translator.run();
        translator.count_so_far();
        translator.discovery.region[block].ops = translator.ops;
        translator.discovery.region[block].end = end;
        translator.size
    }

    fn run(&mut self) -> End {
        match self.version {
            Version::HandOver { .. } => return self.hand_over(Const(self.at.pc as Word), Frame(self.sp)),
            Version::Leak { .. } => return self.leak(),
            // The first instructions may be the head of a loop, which needs a block that edges can lead to.
            Version::Entry => {
                let Assumptions { mp: expected_mp, role, .. } = self.discovery.assumptions;
                let mp = match expected_mp {
                    Some(distance) if role == Role::Procedure => Frame(distance),
                    _ => Value::Temp(self.new_parameter()),
                };
                let rr = self.new_parameter();
                self.take_over(mp, rr);
                self.expect_mp(expected_mp);
                return self.jump(self.at.pc);
            }
            _ => {}
        }
        loop {
            self.size.instructions += 1;
            self.least_zone = Zone::Heap;
            self.assigned = Assigned::default();
            let next = match self.instruction().unwrap_or_else(|Unsupported| self.leave_to_step()) {
                Continue(next) => next,
                Break(end) => return end,
            };
            let runs_into_join =
                next > self.at.pc && self.discovery.joins.contains(&next) && !self.is_about_to_test(next);
            let leaves_callee = self.discovery.inliner.stops_at(self.call) == Some(next);
            if runs_into_join || leaves_callee || self.size.instructions >= MAX_BLOCK_INSTRUCTIONS {
                return self.jump(next);
            }
            self.at = self.point(next);
            self.version = Version::Plain;
        }
    }

    fn new_parameter(&mut self) -> Temp {
        let parameter = self.discovery.region.new_temp();
        self.discovery.region[self.block].parameters.push(parameter);
        parameter
    }

    fn instruction(&mut self) -> Result<Next, Unsupported> {
        let instruction = match self.discovery.vm.fetch(self.at.pc) {
            Fetched::Stable(instruction) => instruction,
            Fetched::VolatileConstant(operand) => {
                self.least_zone = Zone::Unaliased;
                self.load(Const(operand as Word), 0, 1)?;
                self.count();
                return Ok(Continue(operand + 1));
            }
            Fetched::Unstable => return Err(Unsupported),
        };
        let next = self.at.pc + instruction.size();
        if let Some(outcome) = self.control(instruction, next) {
            return Ok(outcome);
        }
        if let Some(format) = Format::of(instruction, self.discovery.vm.layout().machine()) {
            self.print(format);
            return Ok(Continue(next));
        }
        if let Some(constant) = self.discovery.profile.registers.note_writes(instruction) {
            return Ok(Break(End::Exit(self.exit(Reason::WritesConstant(constant)))));
        }
        if self.discovery.profile.site(self.at.pc).needs_slow_path && instruction.opcode != Opcode::Div {
            return Err(Unsupported);
        }
        self.straight(instruction, next)?;
        self.close_gaps_above_sp();
        self.count();
        Ok(match self.assigned {
            Assigned { pc: None, sp: None } => {
                if writes_mp(instruction) {
                    self.expect_usual_mp(next);
                }
                Continue(next)
            }
            Assigned { pc: Some(Const(target)), sp: None } => Break(self.jump(target as Address)),
            Assigned { pc: None, sp: Some(sp) }
                if self.call == CallId::ROOT
                    && let Ok(height) = self.height_after(ROOM_BELOW_MOVED_FRAME) =>
            {
                self.move_frame(sp, Point { sp: height, ..self.point(next) });
                Continue(next)
            }
            Assigned { pc, sp } => {
                Break(self.hand_over(pc.unwrap_or(Const(next as Word)), sp.unwrap_or(Frame(self.sp))))
            }
        })
    }

    /// An instruction that does not jump, other than by assigning to `PC`.
    fn straight(
        &mut self,
        Instruction { opcode, operands: [d, n] }: Instruction,
        next: Address,
    ) -> Result<(), Unsupported> {
        use Opcode::*;
        if let Some(op) = opcode.binary_op() {
            let b = self.pop();
            let a = self.pop();
            let result = self.operate(op, a, b);
            self.push(result);
            return Ok(());
        }
        let base = match opcode {
            Ldl | Ldla | Stl | Ldml | Stml | Unlink => self.mp_as_address(),
            Lds | Ldsa | Sts | Ldms | Stms => {
                self.least_zone = Zone::Anywhere;
                Frame(self.sp)
            }
            Lda | Ldh | Ldaa | Sta | Ldma | Ldmh | Stma | Neg | Not => self.pop(),
            _ => Const(0),
        };
        let register = |number| Register::from_word(number).ok_or(Unsupported);
        let pushed = match opcode {
            Ldl | Lds | Lda | Ldh => return self.load(base, d, 1),
            Ldml | Ldms | Ldma => return self.load(base, d, n),
            Ldmh => return self.load(base, Word::wrapping_sub(1, n).wrapping_sub(d), n),
            Stl | Sts | Sta => return self.store(base, d, 1, Purpose::Write),
            Stml | Stms | Stma => return self.store(base, d, n, Purpose::Write),
            Ldc => Const(d),
            Ldla | Ldsa | Ldaa => self.offset(base, d),
            Neg => self.binary(BinaryOp::Sub, Const(0), base),
            Not => self.binary(BinaryOp::Xor, base, Const(TRUE)),
            Sth => self.allocate(1)?,
            // With no words to write, it still looks at those around `HP`, which only `step` knows how to report.
            Stmh if d > 0 => self.allocate(d)?,
            Ldr => self.register(register(d)?, next),
            Str | Ldrr | Swpr | Swprr => {
                self.move_registers(opcode, register(d)?, register(n)?, next);
                return Ok(());
            }
            Swp => {
                let top = self.pop();
                let under = self.pop();
                self.push(top);
                under
            }
            Ajs => return self.height_after(d.into()).map(|sp| self.move_sp(sp)),
            Link => {
                let sp = self.height_after(1 + i64::from(d))?;
                let mp = self.get(Place::MP);
                self.push(mp);
                self.set(Place::MP, Frame(self.sp));
                self.move_sp(sp);
                return Ok(());
            }
            Unlink => {
                let saved = self.read(base, 0, 1)?[0];
                let sp = self.offset(base, -1);
                self.assign(SP, sp);
                self.assign(MP, saved);
                return Ok(());
            }
            Nop => return Ok(()),
            _ => return Err(Unsupported),
        };
        self.push(pushed);
        Ok(())
    }

    fn print(&mut self, format: Format) {
        let word = self.pop();
        self.count_so_far();
        let exit = self.exit(Reason::Host);
        self.ops.push(Op::Print(format, word, exit));
        self.count();
    }

    fn allocate(&mut self, count: Word) -> Result<Value, Unsupported> {
        let first = self.get(Place::Register(HP));
        self.store(first, 0, count, Purpose::Allocate)?;
        let end = self.offset(first, count);
        self.assign(HP, end);
        Ok(self.offset(first, count - 1))
    }

    fn move_registers(&mut self, opcode: Opcode, r: Register, s: Register, next: Address) {
        let value = match opcode {
            Opcode::Str => self.pop(),
            Opcode::Ldrr if (r, s) == (SP, MP) => self.mp_as_address(),
            Opcode::Ldrr => self.register(s, next),
            Opcode::Swpr => {
                let old = self.register(r, next);
                let top = self.pop();
                self.push(old);
                top
            }
            _ => {
                let first = self.register(r, next);
                let second = self.register(s, next);
                self.assign(s, first);
                second
            }
        };
        self.assign(r, value);
    }

    fn register(&mut self, register: Register, next: Address) -> Value {
        use Opcode::*;
        let Discovery { vm, profile, .. } = self.discovery;
        let is_address =
            vm.instruction(next).is_some_and(|user| matches!(user.opcode, Lda | Ldh | Sta | Ldaa | Ldma | Stma | Ldc));
        match (register, profile.registers.constant(register, vm.register(register), is_address)) {
            (PC, _) => Const(next as Word),
            (SP, _) => Frame(self.sp),
            (_, Some(value)) => Const(value),
            (_, None) => self.get(Place::Register(register)),
        }
    }

    fn assign(&mut self, register: Register, value: Value) {
        match (register, value) {
            (PC, _) => self.assigned.pc = Some(value),
            (SP, Frame(distance)) if self.discovery.is_in_stack(distance.into()) => {
                self.discovery.widen_window(distance);
                self.sp = distance;
            }
            (SP, _) => self.assigned.sp = Some(value),
            _ => self.set(Place::Register(register), value),
        }
    }

    /// `MP`, for reaching the frame. If it is not known, it still most likely points to the slots, unless the program
    /// keeps its frames in the heap, or `SP` is drifting away from it.
    fn mp_as_address(&mut self) -> Value {
        let mp = self.get(Place::MP);
        let Discovery { profile, entry, ground, .. } = &self.discovery;
        let site = profile.site(entry.pc);
        self.least_zone = match site.height {
            _ if matches!(mp, Frame(_)) || site.has_frame_in_slots => Zone::Anywhere,
            _ if entry.mp as Address >= ground.fence => Zone::Heap,
            Height::Varying if self.call == CallId::ROOT => Zone::Unaliased,
            _ => Zone::Anywhere,
        };
        self.size.unknown_mp_uses += u32::from(!matches!(mp, Frame(_)));
        mp
    }

    pub(super) fn height_after(&self, distance: i64) -> Result<i32, Unsupported> {
        let sp = i64::from(self.sp) + distance;
        if self.discovery.is_in_stack(sp) { Ok(sp as i32) } else { Err(Unsupported) }
    }

    pub(super) fn move_sp(&mut self, sp: i32) {
        self.discovery.widen_window(sp);
        self.sp = sp;
        self.check_sp_above_gaps();
    }

    /// Lowers `SP`. Whoever reads the popped words sees to the window.
    pub(super) fn discard(&mut self, count: Word) {
        self.sp -= count;
        self.check_sp_above_gaps();
    }

    /// The moment at which the instruction at `pc` starts, if that is now.
    pub(super) fn point(&self, pc: Address) -> Point {
        Point { pc, sp: self.sp, gaps: self.gaps }
    }

    pub(super) fn top(&mut self) -> Value {
        self.get(Place::Slot(self.sp))
    }

    pub(super) fn pop(&mut self) -> Value {
        self.discard(1);
        self.get(Place::Slot(self.sp + 1))
    }

    pub(super) fn push(&mut self, value: Value) {
        self.sp += 1;
        self.set(Place::Slot(self.sp), value);
    }

    /// The current instruction will not exit any more.
    pub(super) fn count(&mut self) {
        self.uncounted += 1;
    }

    /// Brings the budget up to date, before something that may leave the block.
    pub(super) fn count_so_far(&mut self) {
        if self.uncounted > 0 {
            self.ops.push(Op::Count(std::mem::take(&mut self.uncounted)));
        }
    }

    /// Exits at the start of the current instruction, which must not have set anything yet, unless `condition` holds.
    pub(super) fn require(&mut self, condition: Condition, reason: Reason) {
        self.count_so_far();
        let exit = self.exit(reason);
        self.ops.push(Op::Guard(condition, exit));
    }

    pub(super) fn exit(&mut self, reason: Reason) -> ExitId {
        self.discovery.region.exits.push(Exit::at(self.at, reason))
    }
}
