//! Whose lists in an [`AccessIndex`] may differ between two moments. The caller compares the lists themselves.

use crate::access::index::AccessIndex;
use crate::access::reach::{MOST_CANDIDATES, candidates_or_all, closure};
use crate::{AuditFilter, CHANGES, Moment, Principal, State};
use shareledger_events::{Action, GroupId, Position, ResourceId, Subject, TenantId, Time, UserId};
use std::collections::BTreeSet;

/// `None` stands for all of them, which is then as quick to go through.
#[derive(Default)]
pub struct Suspects {
    users: Option<BTreeSet<UserId>>,
    resources: Option<BTreeSet<ResourceId>>,
}

impl Suspects {
    pub fn users(&self, state: &State, after: Option<UserId>) -> impl Iterator<Item = UserId> {
        candidates_or_all(self.users.clone(), after, move || {
            state.users.after(after).map(|(id, _)| id)
        })
    }

    pub fn resources(
        &self,
        state: &State,
        after: Option<ResourceId>,
    ) -> impl Iterator<Item = ResourceId> {
        candidates_or_all(self.resources.clone(), after, move || {
            state.resources.after(after).map(|(id, _)| id)
        })
    }
}

impl State {
    /// The users whom the events after `position` have erased.
    pub fn users_erased_after(
        &self,
        tenant: TenantId,
        position: Position,
    ) -> impl Iterator<Item = UserId> {
        let filter = AuditFilter { actions: Some(vec![Action::Erase]), ..AuditFilter::default() };
        let rows = self
            .search_audit(tenant, &filter, position.next()..=self.position)
            .filter_map(|at| self.audit.row(at));
        rows.flat_map(|row| row.subjects)
            .filter_map(|it| if let Principal::User(user) = it { Some(user) } else { None })
    }

    /// The first time after `time` at which the clock alone may change a list.
    pub fn next_clock_turn(&self, tenant: TenantId, time: Time) -> Option<Time> {
        let resources = self
            .clock_turns
            .of_resources
            .ceiling(&(tenant, time, ResourceId::MAX))
            .map(|it| (it.0, it.1));
        let users = self
            .clock_turns
            .of_users
            .ceiling(&(tenant, time, Subject::Group(GroupId::MAX)))
            .map(|it| (it.0, it.1));
        resources.into_iter().chain(users).filter(|it| it.0 == tenant).map(|it| it.1).min()
    }

    pub fn suspects(&self, tenant: TenantId, [before, after]: [&AccessIndex; 2]) -> Suspects {
        let Some((mut tops, mut subjects)) = self.touched_between(tenant, before.at, after.at)
        else {
            return Suspects::default();
        };
        let moments = [before.at, after.at];
        for top in &tops {
            let grants = self.resources[*top].grants.timelines();
            let changed =
                grants.filter(|(_, it)| it.since(after.at.position) > Some(before.at.position));
            subjects.extend(
                changed
                    .map(|(grantee, _)| grantee)
                    .filter(|it| self.clock_turns.windowed.contains(&(*it, *top))),
            );
        }
        if !tops.is_empty() {
            // A change far above an embargo can add another over it, or take one away.
            let [had, has] = [before, after].map(|index| {
                let over =
                    |id| Vec::from_iter(self.embargoes_over(id, index.at).map(|(_, it)| it.set_at));
                BTreeSet::from_iter(index.exempting().map(|(id, exempt)| (id, exempt, over(id))))
            });
            subjects.extend(
                had.symmetric_difference(&has).flat_map(|(_, exempt, _)| exempt.iter().copied()),
            );
        }
        let has_moved = |id: &ResourceId| {
            let [had, has] = moments.map(|at| self.resources[*id].placement.at(at.position));
            had.zip(has).is_some_and(|(had, has)| had.parent != has.parent)
        };
        if !self.clock_turns.windowed.is_empty() && tops.iter().any(has_moved) {
            // A move can change which embargoes are above or below a grant with a view window.
            subjects.extend(after.exempting().flat_map(|(_, exempt)| exempt.iter().copied()));
        }
        let users = self.users_behind(
            subjects.into_iter().collect(),
            Vec::new(),
            [after.at.position; 2],
            None,
        );
        let users = users.and_then(at_most);

        tops.retain(|id| {
            let found = &self.resources[*id];
            let [had, has] = moments.map(|at| {
                let placement = found.placement.at(at.position);
                (
                    found.existed_at(at.position),
                    placement,
                    placement
                        .and_then(|it| it.embargo.as_ref())
                        .is_some_and(|it| at.time < it.until),
                )
            });
            had != has || !before.granted_on(*id).eq(after.granted_on(*id))
        });
        let has_vault_changed = self.vault.last_set > before.at.position;
        let secure = self
            .reach
            .ever_held(Subject::Group(self.tenants[tenant].everyone))
            .take_while(|_| has_vault_changed);
        tops.extend(secure.filter(|id| self.resources[*id].placement.latest().secure.is_some()));
        Suspects {
            users: users.map(BTreeSet::from_iter),
            resources: closure(tops.into_iter(), |parent| self.reach.ever_children(parent)),
        }
    }

    /// What the events and the clock have touched, or `None` if that is very much.
    fn touched_between(
        &self,
        tenant: TenantId,
        before: Moment,
        after: Moment,
    ) -> Option<(BTreeSet<ResourceId>, BTreeSet<Subject>)> {
        let mut tops = BTreeSet::new();
        let mut subjects = BTreeSet::new();
        let actions = CHANGES.into_iter().chain([Action::Erase]).collect();
        let filter = AuditFilter { actions: Some(actions), ..AuditFilter::default() };
        for position in
            at_most(self.search_audit(tenant, &filter, before.position.next()..=after.position))?
        {
            let row = self.audit.row(position)?;
            // The start of a view window gives no badge, but its end may have passed on a clock that was ahead.
            subjects.extend(
                row.subjects
                    .iter()
                    .filter_map(|it| it.grantee())
                    .filter(|it| matches!(it, Subject::User(_))),
            );
            tops.extend(row.resources);
        }
        subjects.extend(at_most(self.subject_changes.between(before.position, after.position))?);

        // A node's clock may be behind that of the node which gave out the cursor.
        let (early, late) = (before.time.min(after.time), before.time.max(after.time));
        let turns = self
            .clock_turns
            .of_resources
            .range((tenant, early, ResourceId::MAX)..=(tenant, late, ResourceId::MAX));
        tops.extend(at_most(turns.map(|it| it.2))?);
        let last = Subject::Group(GroupId::MAX);
        subjects.extend(at_most(
            self.clock_turns
                .of_users
                .range((tenant, early, last)..=(tenant, late, last))
                .map(|it| it.2),
        )?);
        Some((tops, subjects))
    }
}

/// `None` if there are very many.
fn at_most<T>(items: impl Iterator<Item = T>) -> Option<Vec<T>> {
    Some(Vec::from_iter(items.take(MOST_CANDIDATES + 1))).filter(|it| it.len() <= MOST_CANDIDATES)
}
