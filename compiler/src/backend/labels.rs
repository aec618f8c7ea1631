//! Chooses the names of labels, for assembly text and for images.

use rustc_hash::FxHashMap;
use ssm_bytecode::{Opcode, Register};

/// A longer name is cut off.
const LONGEST_LABEL: usize = 60;

/// Makes names into labels that differ from each other and from everything else that an operand can be.
#[derive(Default)]
pub(super) struct Namer {
    uses: FxHashMap<String, usize>,
}

impl Namer {
    pub(super) fn unique(&mut self, name: &str) -> String {
        let mut plain: String =
            name.chars().take(LONGEST_LABEL).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        let is_taken = Register::from_name(&plain.to_uppercase()).is_some()
            || Opcode::from_mnemonic(&plain).is_some()
            || plain.eq_ignore_ascii_case("annote");
        if is_taken || !plain.starts_with(|first: char| first == '_' || first.is_ascii_alphabetic()) {
            plain.insert(0, '_');
        }
        let mut label = plain.clone();
        while self.uses.contains_key(&label) {
            let uses = self.uses.entry(plain.clone()).or_default();
            *uses += 1;
            label = format!("{plain}_{uses}");
        }
        self.uses.insert(label.clone(), 1);
        label
    }
}
