//! The stack and the heap, as lists of the words that are in use.

use serde::{Deserialize, Serialize};
use ssm_bytecode::Register::{HP, SP};
use ssm_bytecode::{Address, Word};
use ssm_debugger::session::{self, Pause, Provenance, Session, Watch, shown};
use tsify::Tsify;

/// A window has at most this many words on either side of its focus, however deep the stack is.
const WORDS_AROUND_FOCUS: usize = 60;

/// While it follows `SP`, it shows only this many of the words that have been popped.
const POPPED_WORDS: usize = 3;

/// One of the two lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub enum Region {
    /// From the end of the code up to the heap.
    Stack,
    /// From the heap start on.
    Heap,
}

impl From<Region> for session::Region {
    fn from(region: Region) -> session::Region {
        match region {
            Region::Stack => session::Region::Stack,
            Region::Heap => session::Region::Heap,
        }
    }
}

impl From<session::Region> for Region {
    fn from(region: session::Region) -> Region {
        match region {
            session::Region::Stack => Region::Stack,
            session::Region::Heap => Region::Heap,
        }
    }
}

/// The part of a region around one word.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct MemoryWindow {
    /// The word to keep in view.
    pub focus: Address,
    /// In the order of their addresses. Words that are not in use are left out.
    pub words: Vec<WordView>,
    /// The nearest words in use that lie outside the window.
    pub earlier: Option<Address>,
    pub later: Option<Address>,
}

/// One word, with all that is known of it.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct WordView {
    pub address: Address,
    pub value: Word,
    /// Those of `MP`, `SP` and `HP` that point to it.
    pub registers: Vec<&'static str>,
    /// Its distance from `MP`, if it is on the stack and near.
    pub offset: Option<i64>,
    /// The function whose frame starts here.
    pub frame: Option<String>,
    pub starts_block: bool,
    /// False for a word that has been popped, or not yet allocated.
    pub is_live: bool,
    pub has_changed: bool,
    /// The text of an `annote`, or the name of a variable.
    pub label: Option<String>,
    /// The colour of an `annote`.
    pub colour: Option<&'static str>,
    /// What wrote it.
    pub provenance: Option<String>,
    /// Whether it is a return address or a saved `MP`.
    pub is_linkage: bool,
    /// The region of the word that it points to, if it seems to be a pointer.
    pub points_into: Option<Region>,
}

/// The words that somebody has asked to see. Without one, a window follows its register.
#[derive(Default)]
pub(super) struct Cursors {
    stack: Option<Address>,
    heap: Option<Address>,
    /// The word that the next instruction writes, after a move to it.
    pub target: Option<Address>,
}

impl Cursors {
    pub(super) fn set(&mut self, region: Region, address: Address) {
        match region {
            Region::Stack => self.stack = Some(address),
            Region::Heap => self.heap = Some(address),
        }
    }

    /// The run moves on. A word that was picked in the heap stays, to be watched.
    pub(super) fn follow_machine(&mut self) {
        self.stack = None;
        self.target = None;
    }

    /// Brings the word into view that is about to be written, or one of the heap that just was.
    pub(super) fn follow_writes(&mut self, pause: &Pause, session: &Session) {
        let region_of = |address| Region::from(session.timeline().region_of(address));
        let mut written = session.timeline().writes().iter().map(|&(address, _)| address);
        if let &Pause::AboutToWrite(Watch::Word(address)) = pause {
            self.target = Some(address);
            self.set(region_of(address), address);
        } else if let Some(address) = written.rfind(|&address| region_of(address) == Region::Heap) {
            self.heap = Some(address);
        } else if session.register_has_changed(HP) {
            self.heap = None;
        }
    }

    pub(super) fn window(&self, region: Region, session: &Session) -> MemoryWindow {
        let timeline = session.timeline();
        let bounds = timeline.bounds(region.into());
        let (cursor, register) = match region {
            Region::Stack => (self.stack, SP),
            Region::Heap => (self.heap, HP),
        };
        let focus = match cursor {
            Some(address) if bounds.contains(&address) => address,
            _ => timeline.nearest_address(timeline.vm().register(register)),
        };
        let follows_sp = region == Region::Stack && cursor.is_none();
        let mut before = timeline.words_in_use(region.into(), bounds.start..focus).rev();
        let mut after = timeline.words_in_use(region.into(), focus + 1..bounds.end);
        let mut addresses: Vec<_> = before.by_ref().take(WORDS_AROUND_FOCUS).collect();
        addresses.reverse();
        addresses.push(focus);
        addresses.extend(after.by_ref().take(if follows_sp { POPPED_WORDS } else { WORDS_AROUND_FOCUS }));

        let variables = timeline.variables();
        let view = |address| {
            let variable = variables.iter().find(|instance| instance.address() == Some(address));
            WordView::new(region, address, variable.map(|instance| instance.variable.name.as_str()), session)
        };
        MemoryWindow {
            focus,
            words: addresses.into_iter().map(view).collect(),
            earlier: before.next(),
            later: after.next(),
        }
    }
}

impl WordView {
    fn new(region: Region, address: Address, variable: Option<&str>, session: &Session) -> WordView {
        let timeline = session.timeline();
        let provenance = timeline.provenance(address);
        let is_live = timeline.is_live(region.into(), address);
        let is_on_stack = region == Region::Stack && is_live;
        let annotation = timeline.annotation(address);
        let writer = |at| timeline.instruction_text(at).unwrap_or_default();
        WordView {
            address,
            value: timeline.vm().word(address).unwrap_or_default(),
            registers: timeline.registers_at(address).collect(),
            offset: if is_on_stack { timeline.distance_from_mp(address) } else { None },
            frame: if is_on_stack { timeline.frame_at(address) } else { None },
            starts_block: region == Region::Heap && timeline.origin(address).starts_block,
            is_live,
            has_changed: session.has_changed(address),
            label: annotation.map(|annotation| annotation.text.as_str()).or(variable).map(shown),
            colour: annotation.map(|annotation| annotation.colour.name()),
            provenance: provenance.map(|provenance| provenance.describe(timeline, writer)),
            is_linkage: provenance.is_some_and(|it| !matches!(it, Provenance::Instruction(_) | Provenance::Unset)),
            points_into: if is_live { timeline.points_into(address).map(Region::from) } else { None },
        }
    }
}
