//! The files that each user has just renamed or deleted, in what may be the first step of saving them.

use crate::containers::SortedMap;
use crate::fold::{Context, Folded};
use crate::{FoldError, Moment, State};
use serde::{Deserialize, Serialize};
use shareledger_events::{FileSetAside, ResourceId, Time, UserId};

const MOST_PER_USER: usize = 16;
/// A client that uploads the new content after this step needs time for a large file.
const MINUTES_KEPT: i64 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Aside {
    pub file: ResourceId,
    /// The last moment at which it was in its place.
    pub at: Moment,
    /// Otherwise it was deleted.
    pub is_renamed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Asides(SortedMap<UserId, Vec<Aside>>);

impl State {
    /// The latest first.
    pub fn set_aside_by(&self, user: UserId, now: Time) -> impl Iterator<Item = Aside> {
        let all = self.asides.0.get(&user).into_iter().flatten().copied();
        all.take_while(move |it| now < it.at.time.plus_minutes(MINUTES_KEPT))
    }

    pub(crate) fn file_set_aside(&mut self, e: &FileSetAside, cx: &Context) -> Folded {
        self.resources.require(e.resource)?;
        let user = cx.user().ok_or(FoldError::UnknownId)?;
        let at = Moment { position: cx.position, time: cx.time };
        let latest = Aside { file: e.resource, at, is_renamed: e.is_renamed };
        let earlier = self.set_aside_by(user, cx.time).filter(|it| it.file != e.resource);
        let kept = Vec::from_iter([latest].into_iter().chain(earlier).take(MOST_PER_USER));
        self.asides.0.insert(user, kept);
        Ok(())
    }
}
