//! The machine inside another program: assemble, run with your own input, output and step limit, read the registers.

use std::error::Error;

use ssm_bytecode::{Register, assemble_text};
use ssm_jit::{Jit, Threshold};
use ssm_vm::{BufferHost, Engine, Interpreter, Options, Stop, Vm};

/// Reads n, leaves 1 + 2 + ... + n in `RR`, and prints it.
const PROGRAM: &str = "
        trap 10
again:  lds 0
        ldr RR
        add
        str RR
        ldc 1
        sub
        lds 0
        brt again
        ldr RR
        trap 0
";

fn main() -> Result<(), Box<dyn Error>> {
    let image = assemble_text(PROGRAM)?;
    let load = || Vm::new(&image, Options::default());
    run("interpreter", &mut Interpreter::new(load()?), "1000");
    run("jit", &mut Jit::new(load()?, Threshold::Automatic), "1000");
    run("too long", &mut Jit::new(load()?, Threshold::Automatic), "50000");
    run("bad input", &mut Interpreter::new(load()?), "ten");
    Ok(())
}

fn run(title: &str, engine: &mut dyn Engine, input: &str) {
    let mut host = BufferHost::with_input(input);
    let end = match engine.run(&mut host, Some(100_000)) {
        Stop::Halted => format!("printed {}", host.output),
        Stop::Fault(fault) => fault.cause.to_string(),
        other => format!("{other:?}"),
    };
    println!("{title}: {end}; RR = {}", engine.vm().register(Register::RR));
}
