//! One line for each decision of the driver.

use std::mem::{self, Discriminant};
use std::time::Duration;

use rustc_hash::FxHashMap;
use ssm_bytecode::Address;

use super::names::Names;
use crate::cache::{ExitRecord, RegionRecord, Staleness};
use crate::policy::{REPORTED_EXITS, Speculation};

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Compiled {
        region: RegionRecord,
        attempts: u32,
        speculation: Speculation,
        time: Duration,
    },
    /// Compiling has taken its share of the time `spent` so far.
    Unaffordable {
        entry: Address,
        compile_time: Duration,
        spent: Duration,
    },
    /// The region is too large for a run that is still so short.
    Premature {
        entry: Address,
        instructions: u32,
        time: Duration,
    },
    /// The address is left to the interpreter.
    Banned {
        entry: Address,
        attempts: u32,
    },
    Exited {
        region: RegionRecord,
        exit: ExitRecord,
    },
    /// Native code has called or returned to an address that has none.
    Missed {
        pc: Address,
    },
    /// The region is dropped, with this as the last of too many exits.
    Failed {
        region: RegionRecord,
        exit: ExitRecord,
    },
    /// The region is dropped with all others.
    Stale {
        region: RegionRecord,
        staleness: Staleness,
    },
}

/// Keeps what happens again and again from flooding the log.
#[derive(Default)]
pub(super) struct Log {
    /// The last decision on compiling each address.
    decisions: FxHashMap<Address, Discriminant<Event>>,
    misses: FxHashMap<Address, u64>,
}

impl Log {
    pub(super) fn line(&mut self, event: Event, names: &Names) -> Option<String> {
        let at = |entry: Address| names.region(entry) + &names.source(entry);
        let mut is_new_decision = |entry| {
            let decision = mem::discriminant(&event);
            self.decisions.insert(entry, decision) != Some(decision)
        };
        Some(match event {
            Event::Compiled { region, attempts, speculation, time } => {
                self.decisions.remove(&region.entry.pc);
                let reason = reason_to_compile(attempts, speculation);
                format!("compiled {}: {reason}; {}, {}", at(region.entry.pc), size(region), milliseconds(time))
            }
            Event::Unaffordable { entry, compile_time, spent } if is_new_decision(entry) => {
                let (compile_time, spent) = (milliseconds(compile_time), milliseconds(spent));
                format!("postponed {}: compiling has taken {compile_time} of {spent} already", at(entry))
            }
            Event::Premature { entry, instructions, time } if is_new_decision(entry) => {
                let time = milliseconds(time);
                format!("postponed {}: too large this early in the run; {instructions} instructions, {time}", at(entry))
            }
            Event::Banned { entry, attempts } if is_new_decision(entry) => {
                format!("gave up on {}: {attempts} regions have all kept exiting", at(entry))
            }
            Event::Exited { region, exit: ExitRecord { id, reason, site, times } } if is_milestone(times) => {
                format!(
                    "{id} of {} taken {times} times, at {}: {reason}",
                    names.region(region.entry.pc),
                    names.place(site)
                )
            }
            Event::Missed { pc } => {
                let times = self.misses.entry(pc).or_default();
                *times += 1;
                is_milestone(*times)
                    .then(|| format!("left native code {times} times for {}, which has none", at(pc)))?
            }
            Event::Failed { region, exit } => {
                let last = format!("the last at {}: {}", names.place(exit.site), exit.reason);
                let failures = counted(region.failures, "failed guess", "failed guesses");
                format!("dropped {}: {failures}, {last}; {}", at(region.entry.pc), size(region))
            }
            Event::Stale { region, staleness } => {
                format!("dropped {}: {}; {}", at(region.entry.pc), reason_to_drop(staleness), size(region))
            }
            Event::Unaffordable { .. } | Event::Premature { .. } | Event::Banned { .. } | Event::Exited { .. } => {
                return None;
            }
        })
    }
}

fn is_milestone(times: u64) -> bool {
    times >= REPORTED_EXITS && times == REPORTED_EXITS.pow(times.ilog(REPORTED_EXITS))
}

fn reason_to_compile(attempts: u32, speculation: Speculation) -> String {
    let paths = match speculation {
        Speculation::SeenPaths => "the paths seen",
        Speculation::AllPaths => "all paths",
        Speculation::Conservative => "all paths and no inlining",
    };
    if attempts == 0 { format!("hot, with {paths}") } else { format!("attempt {}, with {paths}", attempts + 1) }
}

fn reason_to_drop(staleness: Staleness) -> String {
    match staleness {
        Staleness::CodeOverwritten => "the program has overwritten its code".to_owned(),
        Staleness::FenceMoved => "the border between stack and heap has moved".to_owned(),
        Staleness::Counting => "a step limit has come or gone".to_owned(),
        Staleness::Register(register) => format!("{register} is no constant after all"),
        Staleness::Full => "there is too much native code".to_owned(),
    }
}

fn size(region: RegionRecord) -> String {
    format!("{}, {} bytes", counted(region.instructions, "instruction", "instructions"), region.bytes)
}

fn counted(count: u32, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

fn milliseconds(time: Duration) -> String {
    format!("{:.1} ms", time.as_secs_f64() * 1000.0)
}
