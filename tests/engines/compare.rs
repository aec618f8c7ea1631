//! Runs one program on all three engines, and compares everything that can be seen.

use fastrand::Rng;
use ssm_bytecode::{Layout, Machine, Word};
use ssm_jit::{Jit, Threshold};
use ssm_vm::{BufferHost, Engine, Interpreter, Options, Stop, Vm};

const INPUT: &str = "7\n-3\n12\nx\n5\n";

#[derive(Debug)]
pub(crate) struct Case {
    pub code: Vec<Word>,
    pub layout: Layout,
    pub keep_going: bool,
    /// The run is made in pieces of these many steps, and compared after each.
    pub pieces: Vec<u64>,
    pub threshold: Threshold,
}

/// How much the JIT was really tested.
pub(crate) struct Work {
    pub steps: u64,
    pub native_steps: u64,
}

impl Case {
    /// Picks a machine, step limits and a threshold for `code`.
    pub(crate) fn around(code: Vec<Word>, rng: &mut Rng) -> Case {
        let size = code.len() as u64;
        let (machine, heap_start) = match rng.u8(..6) {
            0 => (Machine::Radboud, size + rng.u64(20..120)),
            1 => (Machine::Utrecht, rng.u64(..size + 20)),
            2 => (Machine::Large, size + rng.u64(60..300)),
            3 => (Machine::Large, size + 2000),
            _ => (Machine::Radboud, size + 2000),
        };
        let layout = machine.layout().resized(Some(size + 5000), Some(heap_start)).expect("the heap starts in memory");
        let threshold = Threshold::Fixed([1, 1, 2, 3, 7, 20, 60][rng.usize(..7)]);
        let pieces = (0..rng.u8(1..4)).map(|_| rng.u64(1..40_000)).collect();
        Case { code, layout, keep_going: rng.u8(..4) == 0, pieces, threshold }
    }

    fn load(&self) -> Vm {
        let mut options = Options::default();
        options.keep_going = self.keep_going;
        Vm::from_words(&self.code, self.layout, options).expect("the code fits")
    }
}

/// The error says which engine differs from `step`, and in what.
pub(crate) fn compare(case: &Case) -> Result<Work, String> {
    let (mut definition, mut interpreter) = (case.load(), Interpreter::new(case.load()));
    let mut jit = Jit::new(case.load(), case.threshold);
    let mut hosts = [INPUT; 3].map(BufferHost::with_input);
    let [expected_host, interpreter_host, jit_host] = &mut hosts;
    let mut steps = 0;
    for &piece in &case.pieces {
        let stopped = (0..piece).try_for_each(|_| definition.step(expected_host).map(|()| steps += 1));
        let stop = stopped.err().unwrap_or(Stop::OutOfSteps);
        let check = |name: &str, engine: &mut dyn Engine, host: &mut BufferHost, limit| {
            let end = engine.run(host, limit);
            let difference = differ((&stop, &definition, expected_host), (&end, engine.vm(), host));
            difference.map_or(Ok(()), |difference| Err(format!("{name}, after {steps} steps: {difference}")))
        };
        check("the interpreter", &mut interpreter, interpreter_host, Some(piece))?;
        check("the JIT", &mut jit, jit_host, Some(piece))?;
        if stop != Stop::OutOfSteps {
            // Without a limit the JIT makes different code.
            let mut unlimited = Jit::new(case.load(), case.threshold);
            check("the JIT without a limit", &mut unlimited, &mut BufferHost::with_input(INPUT), None)?;
            break;
        }
    }
    match jit.unavailable() {
        Some(reason) => Err(reason.to_owned()),
        None => Ok(Work { steps, native_steps: jit.statistics().native_steps }),
    }
}

fn differ(expected: (&Stop, &Vm, &BufferHost), found: (&Stop, &Vm, &BufferHost)) -> Option<String> {
    let [wanted, got] = [expected, found].map(|(stop, vm, host)| (stop, vm.registers(), host));
    if wanted != got {
        return Some(format!("expected {wanted:?}\nfound {got:?}"));
    }
    let mut words = expected.1.memory().iter().zip(found.1.memory()).enumerate();
    let (address, (wanted, got)) = words.find(|(_, (wanted, got))| wanted != got)?;
    Some(format!("word {address} is {got} instead of {wanted}; the registers are {:?}", expected.1.registers()))
}
