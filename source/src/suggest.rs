//! Finds the name that a misspelt one was meant to be.

/// Comparing costs the product of the lengths, and nobody mistypes a name longer than this by hand.
const LONGEST_NAME: usize = 64;

/// The candidate that is a few typing slips or only a change of case away from `name`, if there is one.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = name.chars().count().div_ceil(3).min(3);
    let lower = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|&other| other != name && other.len() <= LONGEST_NAME && other.len().abs_diff(name.len()) <= allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(slips, other)| slips <= allowed && slips < other.len())
        .min_by_key(|&(slips, other)| (slips, other.len().abs_diff(name.len()), other))
        .map(|(_, other)| other)
}
