//! What to tell a student after a fault whose cause alone says little.

use ssm_bytecode::{Address, Layout, Machine};
use ssm_vm::{BadAccess, Cause, Vm};

const TRY_CHECK: &str = "run it with `--check`, which names the slip";

/// Lines for after a fault. More memory would only hide most bugs, so that advice comes second.
pub(crate) fn after_fault(cause: &Cause, vm: &Vm, was_checked: bool) -> String {
    let check = |slips: &str| (!was_checked).then(|| format!("{slips}; {TRY_CHECK}"));
    let lines = match *cause {
        Cause::BadAccess(BadAccess::Address(address)) if address as Address == vm.layout().words() => {
            [check("memory is full, often through a missing `ajs`, `unlink` or `halt`"), Some(more_room(vm.layout()))]
        }
        Cause::BadAccess(BadAccess::Address(address)) if address as Address != vm.pc() => {
            [check("a word that is no address may have been used as one"), None]
        }
        Cause::BadAccess(BadAccess::Address(_)) | Cause::UnknownOpcode(_) => {
            [check("a wrong word on top of the stack or a stray store leads here"), None]
        }
        // SimPL promises the words "runtime error" for this.
        Cause::StackOverflow(_) => [
            Some("this runtime error usually means endless recursion; for more room, use a higher `--heap-start`".into()),
            check("a missing `ajs` or `unlink` fills the stack too"),
        ],
        _ => [None, None],
    };
    help(lines)
}

/// Lines for after the warning that stack, heap and code have run into each other.
pub(crate) fn after_collision(layout: Layout, is_checked: bool) -> String {
    let check = format!("the reference does the same, silently. Often an `ajs` or `unlink` is missing; {TRY_CHECK}");
    help([(!is_checked).then_some(check), Some(more_room(layout))])
}

fn more_room(layout: Layout) -> String {
    let options = layout.options_for_more_room();
    match layout.machine() {
        Machine::Large => format!("if the program needs more room, use {options}"),
        _ => format!(
            "if the program needs more room, use {options}. That moves the heap, so the stack may then grow over \
             data at fixed addresses, such as globals at {}",
            layout.heap_start()
        ),
    }
}

fn help(lines: [Option<String>; 2]) -> String {
    lines.into_iter().flatten().map(|line| format!("help: {line}\n")).collect()
}
