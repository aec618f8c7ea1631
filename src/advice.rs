//! What to tell a student after a fault whose cause alone says little.

use ssm_bytecode::{Address, Layout, Machine};
use ssm_vm::{BadAccess, Cause, Vm};

const TRY_CHECK: &str = "run it with `--check`, which looks for the cause";

/// What `--check` has said about a run so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checking {
    Off,
    /// At most that stack and heap have met.
    NoSlip,
    /// There is a bug, which more memory would only hide.
    FoundSlip,
}

/// Lines for after a fault. More memory would only hide most bugs, so that advice comes second.
pub(crate) fn after_fault(cause: &Cause, vm: &Vm, checking: Checking) -> String {
    let check = |slips: &str| (checking == Checking::Off).then(|| format!("{slips}; {TRY_CHECK}"));
    let lines = match *cause {
        Cause::BadAccess(BadAccess::Address(address)) if address as Address == vm.layout().words() => [
            check("memory is full, often through a missing `ajs`, `unlink` or `halt`"),
            more_room(vm.layout(), checking),
        ],
        Cause::BadAccess(BadAccess::Address(address)) if address as Address != vm.pc() => {
            [check("a word that is no address may have been used as one"), None]
        }
        Cause::BadAccess(BadAccess::Address(_)) | Cause::UnknownOpcode(_) => {
            [check("a wrong word on top of the stack or a stray store leads here"), None]
        }
        // SimPL promises the words "runtime error" for this.
        Cause::StackOverflow(_) => [
            check("a missing `ajs` or `unlink` can fill the stack"),
            Some(
                "this runtime error usually means endless recursion; for more room, use a higher `--heap-start`".into(),
            ),
        ],
        _ => [None, None],
    };
    help(lines)
}

/// Lines for after the warning that stack, heap and code have run into each other.
pub(crate) fn after_collision(layout: Layout, checking: Checking) -> String {
    let check = format!("the reference does the same, silently; {TRY_CHECK}");
    help([(checking == Checking::Off).then_some(check), more_room(layout, checking)])
}

fn more_room(layout: Layout, checking: Checking) -> Option<String> {
    let mut advice = format!("if the program needs more room, use {}", layout.options_for_more_room());
    if layout.machine() != Machine::Large {
        let start = layout.heap_start();
        advice += &format!("\n      the stack may then grow over data at fixed addresses, such as globals at {start}");
    }
    (checking != Checking::FoundSlip).then_some(advice)
}

fn help(lines: [Option<String>; 2]) -> String {
    lines.into_iter().flatten().map(|line| format!("help: {line}\n")).collect()
}
