//! Chooses names.

use super::Generator;
use crate::features::{Feature, of_name};
use crate::names::{self, ODD_SPELLINGS, Role};
use crate::syntax::Name;

impl Generator<'_> {
    pub(super) fn is_about_names(&self) -> bool {
        let mut kinds = [Feature::FunctionNames, Feature::KeywordPrefixes].into_iter();
        self.allows(Feature::Functions) && kinds.any(|kind| self.allows(kind) && self.favourites.contains(kind))
    }

    /// A name that nothing visible has.
    pub(super) fn new_name(&mut self, role: Role) -> Name {
        let kind = if role == Role::Function { Feature::FunctionNames } else { Feature::VariableNames };
        let awkward = self.awkward_name(kind);
        let is_taken = |name: &str| self.global_names.iter().chain(&self.frame.names).any(|taken| &**taken == name);
        let name = match awkward {
            Some(name) if !is_taken(&name) => name,
            _ => names::plain(role, is_taken),
        };
        match role {
            Role::Function | Role::Global => self.global_names.push(name.clone()),
            Role::Parameter | Role::Local => self.frame.names.push(name.clone()),
        }
        name
    }

    /// Sometimes the name of a global, which the current function then cannot use. So this comes before its body.
    pub(super) fn hiding_name(&mut self, feature: Feature) -> Option<Name> {
        if !self.wants(feature, 30) {
            return None;
        }
        let name = self.rng.choice(&self.globals)?.name.clone();
        if self.frame.hidden.contains(&name) {
            return None;
        }
        self.frame.hidden.push(name.clone());
        Some(name)
    }

    fn awkward_name(&mut self, kind: Feature) -> Option<Name> {
        let spellings = [Feature::KeywordPrefixes, Feature::CapitalNames, Feature::Underscores];
        let candidates: Vec<Name> = if self.wants(kind, 25) {
            self.rng.choice(self.vocabulary.kinds())?.to_vec()
        } else if spellings.into_iter().any(|spelling| self.wants(spelling, 20)) {
            ODD_SPELLINGS.map(Name::from).into()
        } else {
            return None;
        };
        let is_allowed = |name: &Name| of_name(name, kind, self.language).is_subset_of(self.allowed);
        let allowed: Vec<_> = candidates.into_iter().filter(is_allowed).collect();
        self.rng.choice(allowed)
    }
}
