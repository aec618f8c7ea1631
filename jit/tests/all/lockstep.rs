//! The JIT has no known bug to find. So `step` gets a machine that differs in one word, and the lockstep has to notice.

use ssm_bytecode::{Address, Image, Machine, Word};
use ssm_jit::{Jit, Lockstep, Threshold};
use ssm_source::Sources;
use ssm_vm::{BufferHost, Engine, Host, HostStop, Input, Stop};

use crate::{MAX_STEPS, assemble, load};

/// A loop that runs `body` in its 500th turn. The words at `here` can be changed for `step`.
fn program(body: &str) -> Image {
    assemble(&format!(
        "loop: ldr R7|ldc 1|add|lds 0|str R7|ldc 500|ne|brt next|{body}|next: ldr R7|ldc 700|lt|brt loop"
    ))
}

fn operand_of_here(image: &Image) -> Address {
    image.debug.labels.iter().find(|label| label.name == "here").unwrap().address + 1
}

fn divergence(image: &Image, address: Address, word: Word) -> String {
    let mut twin = load(image);
    twin.set_word(address, word);
    let mut jit = Jit::new(load(image), Threshold::Fixed(1));
    let divergence = Lockstep::new(&mut jit, twin).run(&mut BufferHost::default(), None).unwrap_err();
    divergence.diagnostic(image).render(&Sources::default(), false)
}

#[test]
fn the_first_difference_is_shown_with_both_values() {
    // On `large`, a word that only one machine has goes unnoticed for long enough to do harm in native code.
    const FAR: Address = 60_000_000;
    let reports =
        ["str R6", "ldc 30000000|sta 0", "trap 0", "ldc 7|swp|ldc 1|sub|div|ajs -1", "ajs -1|ldc 0|ldc 0|ajs -2"].map(
            |use_it| {
                let mut image = program(&format!("ldc {FAR}|lda 0|{use_it}"));
                image.layout = Machine::Large.layout();
                divergence(&image, FAR, 1)
            },
        );
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn a_small_memory_is_compared_whole_after_every_leg() {
    let image = program("here: ldc 0|ajs -1");
    let report = divergence(&image, operand_of_here(&image), 1);
    assert!(
        report.contains("word 15 is 0 instead of 1") && report.contains("the interpreter took over after step 0"),
        "{report}"
    );
}

#[test]
fn input_is_read_once_and_output_is_printed_once() {
    let image = assemble("loop: trap 10|lds 0|trap 0|ldc 55296|trap 1|brt loop|ldc 0|ldc 120|trap 20");
    let input = "3\n".repeat(50) + "0\n";
    let mut expected = BufferHost::with_input(&input);
    assert_eq!(load(&image).run(&mut expected, None), Stop::Halted);

    let mut jit = Jit::new(load(&image), Threshold::Fixed(3));
    let mut host = BufferHost::with_input(&input);
    assert_eq!(Lockstep::new(&mut jit, load(&image)).run(&mut host, None).unwrap(), Stop::Halted);
    assert_eq!(host, expected);
    assert!(jit.statistics().native_steps > 100);
}

/// Ends the machine's own lines as Java does on Windows.
struct WindowsHost(String);

impl Host for WindowsHost {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.0 += text;
        Ok(())
    }

    fn print_line(&mut self, text: &str) -> Result<(), HostStop> {
        self.print(&format!("{text}\r\n"))
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(None)
    }
}

#[test]
fn the_host_still_chooses_its_line_end() {
    let mut image = assemble("ldc 42|trap 0|ldc 10|trap 1");
    image.layout = Machine::Utrecht.layout();
    let mut jit = Jit::new(load(&image), Threshold::Fixed(1));
    let mut host = WindowsHost(String::new());
    assert_eq!(Lockstep::new(&mut jit, load(&image)).run(&mut host, None).unwrap(), Stop::Halted);
    assert_eq!(host.0, "42\r\n\n");
}

#[test]
fn a_step_limit_holds_exactly() {
    let image = assemble("loop: ldr R7|ldc 1|add|str R7|bra loop");
    for limit in [0, 1, 9_999, 10_000, 10_001, MAX_STEPS / 4] {
        let mut definition = load(&image);
        definition.run(&mut BufferHost::default(), Some(limit));
        let mut jit = Jit::new(load(&image), Threshold::Fixed(1));
        let stop = Lockstep::new(&mut jit, load(&image)).run(&mut BufferHost::default(), Some(limit));
        assert_eq!(stop.unwrap(), Stop::OutOfSteps);
        assert_eq!(jit.vm().registers(), definition.registers(), "{limit}");
    }
}
