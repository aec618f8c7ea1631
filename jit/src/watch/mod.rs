//! Shows what the JIT does: a log of its decisions, listings of each region, and the names of its machine code.

mod assembly;
mod clif;
mod ir;
mod log;
mod names;

use ssm_bytecode::Image;

use crate::ir::Region;
use crate::native::{Compiled, Stubs};
pub(crate) use log::Event;
use log::Log;
pub(crate) use names::Names;

/// What to report, and to whom.
pub struct Watch {
    /// The program, for its labels and source lines.
    pub image: Image,
    /// Whether to report decisions.
    pub log: bool,
    /// The listings to report for each region.
    pub listings: Vec<Listing>,
    /// Gets each report as it is made.
    pub report: Box<dyn FnMut(Report) + Send>,
}

/// A way to show a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// The IR as it is discovered, and after each pass that changes it.
    Passes,
    /// The IR after the last pass.
    Ir,
    /// Cranelift's IR.
    Clif,
    /// The machine code.
    Assembly,
}

/// Something that the JIT tells. All text is safe to print.
#[derive(Debug)]
pub enum Report {
    /// A line of the log, without its line end.
    Decision(String),
    /// Whole lines.
    Listing(String),
    /// Machine code that has just been made.
    Code {
        /// The guest's function, or the stub.
        name: String,
        /// The host address.
        start: usize,
        /// The size.
        bytes: usize,
    },
}

/// The driver tells this everything. Unless somebody watches, it does nothing.
#[derive(Default)]
pub(crate) struct Watcher(Option<Box<Watching>>);

struct Watching {
    names: Names,
    log: Option<Log>,
    listings: Vec<Listing>,
    report: Box<dyn FnMut(Report) + Send>,
    /// The IR that was last shown for [`Listing::Passes`].
    last_ir: String,
}

impl Watcher {
    pub(crate) fn new(Watch { image, log, listings, report }: Watch) -> Watcher {
        let log = log.then(Log::default);
        Watcher(Some(Box::new(Watching { names: Names::new(image), log, listings, report, last_ir: String::new() })))
    }

    #[inline]
    pub(crate) fn note(&mut self, event: Event) {
        if let Some(Watching { names, log: Some(log), report, .. }) = self.0.as_deref_mut()
            && let Some(line) = log.line(event, names)
        {
            report(Report::Decision(line));
        }
    }

    pub(crate) fn after_pass(&mut self, pass: &str, region: &Region) {
        let Some(watching) = self.0.as_deref_mut().filter(|it| it.listings.contains(&Listing::Passes)) else { return };
        let text = ir::listing(region, &watching.names);
        if text != watching.last_ir {
            watching.show(region, &format!("after {pass}"), &text);
            watching.last_ir = text;
        }
    }

    pub(crate) fn after_stubs(&mut self, Stubs { entry, step, missing }: &Stubs) {
        let Some(watching) = &mut self.0 else { return };
        for (name, code) in [("[enter native code]", entry), ("[call step]", step), ("[no native code]", missing)] {
            (watching.report)(Report::Code { name: name.to_owned(), start: code.start, bytes: code.len() });
        }
    }

    pub(crate) fn wants_listings(&self) -> bool {
        self.0.as_ref().is_some_and(|watching| !watching.listings.is_empty())
    }

    pub(crate) fn after_loading(&mut self, region: &Region, code: &[u8]) {
        let Some(watching) = &mut self.0 else { return };
        let name = watching.name(region);
        (watching.report)(Report::Code { name, start: code.as_ptr().addr(), bytes: code.len() });
    }

    pub(crate) fn after_compiling(&mut self, region: &Region, compiled: &Compiled<'_>) {
        let Some(watching) = &mut self.0 else { return };
        if watching.listings.contains(&Listing::Ir) {
            watching.show(region, "IR", &ir::listing(region, &watching.names));
        }
        if watching.listings.contains(&Listing::Clif) {
            watching.show(region, "Cranelift IR", &clif::listing(&compiled.context.func, region, &watching.names));
        }
        if watching.listings.contains(&Listing::Assembly) {
            watching.show(region, "machine code", &assembly::listing(compiled, region, &watching.names));
        }
    }
}

impl Watching {
    fn show(&mut self, region: &Region, title: &str, text: &str) {
        let name = self.name(region);
        (self.report)(Report::Listing(format!("== {name}: {title}\n{text}\n")));
    }

    fn name(&self, region: &Region) -> String {
        let name = self.names.region(region.entry);
        if region.is_procedure { format!("procedure {name}") } else { name }
    }
}
