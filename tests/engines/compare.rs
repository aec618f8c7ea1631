//! Runs one program on all three engines, and compares everything that can be seen.

use ssm_bytecode::Address;
use ssm_jit::{Lockstep, Statistics};
use ssm_vm::{BufferHost, Engine, Event, Host, HostStop, Input, Interpreter, Stop, Vm};

use super::case::Case;

const INPUT: &str = "7\n-3\n12\nx\n5\n";

/// How much the JIT was really tested. It makes different code with and without a step limit.
pub(crate) struct Coverage {
    pub counted: Work,
    /// No work at all if the program neither ended nor printed within the case's steps.
    pub uncounted: Work,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub steps: u64,
    pub native_steps: u64,
}

/// The error says which engine differs from `step`, and in what.
pub(crate) fn compare(case: &Case) -> Result<Coverage, String> {
    let mut definition = Run::new(case.load());
    let mut interpreter = Run::new(Interpreter::new(case.load()));
    let mut jit = Run::new(case.jit());
    let mut steps = 0;
    for &piece in &case.pieces {
        steps += definition.step(piece);
        interpreter.run(Some(piece));
        interpreter.check(&definition, "the interpreter", steps)?;
        jit.run(Some(piece));
        jit.check(&definition, "the JIT", steps)?;
        if definition.has_ended() {
            break;
        }
    }
    if let Some(reason) = jit.engine.unavailable() {
        return Err(reason.to_owned());
    }
    let counted = Work { steps, native_steps: jit.engine.statistics().native_steps };

    let uncounted = if definition.has_ended() {
        compare_uncounted(case, &definition, steps)?
    } else if definition.host.prints > 0 {
        // A run without a limit has to end somehow, so the host ends it, at the last print that is known to come.
        let mut shorter = Run::new(case.load());
        shorter.host.refused_print = Some(definition.host.prints);
        let steps = shorter.step(steps);
        compare_uncounted(case, &shorter, steps)?
    } else {
        Work::default()
    };
    Ok(Coverage { counted, uncounted })
}

/// Runs the JIT in lockstep with `step`. That compares them at every exit, and must not raise a false alarm.
pub(crate) fn verify(case: &Case) -> Result<Work, String> {
    let mut host = BufferHost::with_input(INPUT);
    let mut jit = case.jit();
    let end = Lockstep::new(&mut jit, case.load()).run(&mut host, Some(case.pieces.iter().sum()));
    end.map_err(|divergence| format!("{divergence:?}"))?;
    let Statistics { native_steps, interpreted_steps, .. } = jit.statistics();
    Ok(Work { steps: native_steps + interpreted_steps, native_steps })
}

/// Compares a run without a step limit with `definition`, which has ended after `steps`.
fn compare_uncounted(case: &Case, definition: &Run<Vm>, steps: u64) -> Result<Work, String> {
    let mut jit = Run::new(case.jit());
    jit.host.refused_print = definition.host.refused_print;
    jit.run(None);
    jit.check(definition, "the JIT without a limit", steps)?;
    // Only the interpreted steps are counted here, and they may include the one that ended the run.
    Ok(Work { steps, native_steps: steps.saturating_sub(jit.engine.statistics().interpreted_steps) })
}

/// An engine with a host of its own.
struct Run<E> {
    engine: E,
    host: StoppingHost,
    stop: Stop,
}

impl<E: Engine> Run<E> {
    fn new(engine: E) -> Run<E> {
        let host = StoppingHost { buffer: BufferHost::with_input(INPUT), prints: 0, refused_print: None };
        Run { engine, host, stop: Stop::OutOfSteps }
    }

    fn run(&mut self, max_steps: Option<u64>) {
        self.stop = self.engine.run(&mut self.host, max_steps);
    }

    fn check(&self, definition: &Run<Vm>, name: &str, steps: u64) -> Result<(), String> {
        let differs = |what| Err(format!("{name}, after {steps} steps: {what}"));
        let expected = (&definition.stop, definition.engine.registers(), &definition.host);
        let found = (&self.stop, self.engine.vm().registers(), &self.host);
        if expected != found {
            return differs(format!("expected {expected:?}\nfound {found:?}"));
        }
        for (address, (expected, found)) in definition.engine.memory().iter().zip(self.engine.vm().memory()).enumerate()
        {
            if expected != found {
                let registers = definition.engine.registers();
                return differs(format!(
                    "word {address} is {found} instead of {expected}; the registers are {registers:?}"
                ));
            }
        }
        Ok(())
    }
}

impl Run<Vm> {
    /// Calls `step` at most `limit` times, and says how many instructions it completed.
    fn step(&mut self, limit: u64) -> u64 {
        for completed in 0..limit {
            if let Err(stop) = self.engine.step(&mut self.host) {
                self.stop = stop;
                return completed;
            }
        }
        limit
    }

    fn has_ended(&self) -> bool {
        self.stop != Stop::OutOfSteps
    }
}

/// A [`BufferHost`] that can end the run at a chosen print, which is the same point on every engine.
#[derive(Debug, PartialEq)]
struct StoppingHost {
    buffer: BufferHost,
    prints: u64,
    /// The first print has number 1.
    refused_print: Option<u64>,
}

impl Host for StoppingHost {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.prints += 1;
        if self.refused_print == Some(self.prints) { Err(HostStop) } else { self.buffer.print(text) }
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        self.buffer.read_line(wanted)
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        self.buffer.report(event, address)
    }
}
