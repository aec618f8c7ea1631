//! `unset-local`: a local is read before anything is stored in it. Its value may have gone to a neighbour instead.

use std::collections::VecDeque;

use ssm_bytecode::{Address, Word};

use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::rule::Rule;
use crate::state::State;
use crate::state::frames::Frame;
use crate::state::memory::{Role, Shadow};
use crate::state::moment::Moment;
use crate::state::tag::Taint;

/// How many of the last dead stores are remembered.
const REMEMBERED_STORES: usize = 8;

#[derive(Default)]
pub(super) struct UnsetLocals {
    /// The newest comes first.
    dead_stores: VecDeque<DeadStore>,
}

/// A value that was overwritten before anything had read it. One of the two stores may be meant for another local.
#[derive(Clone, Copy)]
struct DeadStore {
    address: Word,
    first: Moment,
    second: Moment,
}

impl UnsetLocals {
    /// The current instruction stores to `address`, whose shadow was `old`.
    #[inline(always)]
    pub(super) fn note_store(&mut self, address: Address, old: Shadow, state: &State) {
        if holds_unread_value(old) {
            self.dead_stores.truncate(REMEMBERED_STORES - 1);
            self.dead_stores.push_front(DeadStore { address: address as Word, first: old.writer, second: state.now });
        }
    }

    /// The current instruction reads the local at `address` of `frame`, which has never been set.
    #[cold]
    pub(super) fn doubt(&self, address: Word, frame: Frame, state: &State) -> Doubt {
        let reserved_at = state.memory.get(address as Address).writer;
        let is_neighbour = |other: Word| other.abs_diff(address) == 1;
        let dead_store =
            self.dead_stores.iter().find(|it| is_neighbour(it.address) && it.first.is_after(frame.opened_at)).copied();
        let unread_stores = [address.wrapping_sub(1), address.wrapping_add(1)].map(|neighbour| {
            let shadow = state.memory.get(neighbour as Address);
            let is_unread = holds_unread_value(shadow) || matches!(shadow.role, Role::AboveFrame { .. });
            (
                neighbour,
                if is_unread && shadow.writer.is_after(frame.opened_at) { shadow.writer } else { Moment::NEVER },
            )
        });

        Doubt::new(Rule::UnsetLocal, Place::here(state), move || {
            let offset = |address: Word| address.wrapping_sub(frame.base);
            let title = format!("local {} is read before anything is stored in it", offset(address));
            let mut draft = Draft::warning(title, "this reads it").about_local(offset(address));
            if let Some(DeadStore { address, first, second }) = dead_store {
                draft = draft
                    .cause(second, format!("this stores at offset {}", offset(address)))
                    .cause(first, format!("this had stored at offset {} too, and nothing read that", offset(address)));
            }
            for (neighbour, store) in unread_stores {
                if dead_store.is_none_or(|dead| dead.second != store) {
                    draft = draft.context(store.address, format!("this stores at offset {}", offset(neighbour)));
                }
            }
            draft.context(reserved_at.address, "this makes room for it")
        })
    }
}

#[inline(always)]
fn holds_unread_value(shadow: Shadow) -> bool {
    shadow.role == Role::UNREAD_VARIABLE && !shadow.tag.is_fresh(Taint::UnsetLocal)
}
