//! Telling the administrators who could not sign in, and why.

use super::claims::{Claims, EMAIL};
use super::matching::{Mismatch, Rules};
use crate::Tx;
use crate::commands::notices::inbox::{self, About};
use shareledger_events::{
    Actor, Claimant, DayKeyPurpose, Identity, NoticeKind, Position, SignOnRefusal, SignOnRefused,
    TenantId, Time,
};
use shareledger_projections::State;

/// For this long there is no second notice, and no second record of the same refusal.
const QUIET_MINUTES: i64 = 60;

/// In that time. A public provider has more accounts than a log should hold.
const MOST_RECORDS: usize = 500;

/// As many as an id may have, so that what was cut is never taken for one.
const MOST_CHARS: usize = 255;

pub(super) fn clipped(text: &str) -> String {
    let mut chars = text.chars().map(|it| if it.is_control() { '\u{fffd}' } else { it });
    let kept: String = chars.by_ref().take(MOST_CHARS).collect();
    if chars.next().is_some() { kept + "…" } else { kept }
}

pub fn claimant(rules: &Rules, claims: &Claims) -> Claimant {
    let Identity { issuer, subject } = &claims.identity;
    let claim = rules.claim_for(claims);
    Claimant {
        identity: Identity { issuer: issuer.clone(), subject: clipped(subject) },
        claim: claim.into(),
        value: claims.value(claim).as_deref().map(clipped),
        name: claims.name().as_deref().map(clipped),
        email: claims.value(EMAIL).as_deref().map(clipped),
    }
}

fn is_recent(state: &State, event: Position, now: Time) -> bool {
    state.audit.time_of(event).is_some_and(|time| now < time.plus_minutes(QUIET_MINUTES))
}

/// The refusals that a new one must not repeat, newest first.
pub fn recent(state: &State, tenant: TenantId, now: Time) -> impl Iterator<Item = Position> {
    let all = state.providers.refusals_before(tenant, Position::NEVER);
    all.take_while(move |position| is_recent(state, *position, now))
}

pub fn record(tx: &mut Tx, Mismatch { tenant, reason, user }: Mismatch, who: &Claimant) {
    if recent(tx.state(), tenant, tx.now).count() >= MOST_RECORDS {
        return;
    }
    tx.act_as(tenant, Actor::Anonymous);
    if let (Some(user), SignOnRefusal::Disabled | SignOnRefusal::GroupsUnknown) = (user, reason) {
        tx.seal_address_with(tx.state().users[user].account.key);
    }
    let key = tx.day_key(DayKeyPurpose::RefusedSignOns);
    let who = tx.seal(key, who);
    tx.emit(SignOnRefused { reason, user, who });
    for admin in inbox::administrators(tx.state(), tenant) {
        let was_told = (tx.state().notices.before(admin, Position::NEVER))
            .take_while(|(position, _)| is_recent(tx.state(), *position, tx.now))
            .any(|(_, notice)| notice.kind == NoticeKind::SignOnRefused);
        if !was_told {
            inbox::raise(tx, admin, NoticeKind::SignOnRefused, About::default());
        }
    }
}
