//! Which commands go ahead of bulk work: those with an event that may take access away. A type of
//! event that is not named here counts as one, so none is forgotten.

use shareledger_events::{Errand, GrantSet, Payload, Position, Stream, TenantId, UserId};
use shareledger_projections::State;

/// What a command's events so far have shown.
#[derive(Default)]
pub struct Urgency {
    is_urgent: bool,
    /// Whether a store of the tenant's shuts people out for what the ledger gives them.
    ledger_may_exclude: Option<bool>,
}

impl Urgency {
    pub fn is_urgent(&self) -> bool {
        self.is_urgent
    }

    /// `state` is without the event, and `began` without the command.
    pub(crate) fn weigh(
        &mut self,
        state: &State,
        tenant: TenantId,
        began: Position,
        event: &Payload,
    ) {
        if self.is_urgent || is_about_something_new(state, began, event) {
            return;
        }
        let mut may_exclude = || {
            *self.ledger_may_exclude.get_or_insert_with(|| {
                let mut stores = state.stores.of(tenant, None).map(|it| &state.stores[it].content);
                stores.any(|it| it.has_exclusions() && it.uses_ledger())
            })
        };
        self.is_urgent = match event {
            Payload::GrantSet(e) => narrows_a_grant(state, e) || may_exclude(),
            Payload::MemberAdded(_) => may_exclude(),
            Payload::TupleWritten(e) => state.stores[e.store].content.has_exclusions(),
            Payload::GuestInvited(e) => state.invitations.get(e.link, e.guest).is_some(),
            Payload::UserProfileChanged(e) => may_end_a_mailed_link(state, e.user),
            Payload::UserInvited(e) => may_end_a_mailed_link(state, e.mailed.user),
            other => !only_adds_or_records(other),
        };
    }
}

/// Nobody had access to it, or through it, before the command.
fn is_about_something_new(state: &State, began: Position, event: &Payload) -> bool {
    let made = match event.stream_and_action().0 {
        Stream::User(id) => state.users.get(id).map(|it| it.life.from),
        Stream::Group(id) => state.groups.get(id).map(|it| it.life.from),
        Stream::Guest(id) => state.guests.get(id).map(|it| it.life.from),
        Stream::Resource(id) => state.resources.get(id).map(|it| it.created()),
        Stream::Link(id) => state.links.get(id).map(|it| it.created),
        _ => return false,
    };
    // Something old can be moved into a new folder, but that event is about the old one.
    made.is_none_or(|made| made > began)
}

fn may_end_a_mailed_link(state: &State, user: UserId) -> bool {
    let errands = [Errand::Invitation, Errand::Reset, Errand::EmailChange];
    errands.into_iter().any(|errand| state.mailed.latest(user, errand).is_some())
}

fn narrows_a_grant(state: &State, new: &GrantSet) -> bool {
    state.resources[new.resource].grants.get(new.subject, state.position).is_some_and(|old| {
        new.level < old.level
            || new.starts_at > old.starts_at()
            || new.expires_at.is_some_and(|end| old.expires_at().is_none_or(|it| end < it))
            || new.view_window_seconds.is_some()
    })
}

/// The frequent ones, and those of bulk commands. `TokenUsed` is left out, since a check waits for it.
fn only_adds_or_records(event: &Payload) -> bool {
    use Payload as P;
    matches!(
        event,
        P::UserSignedIn(_)
            | P::TokenIssued(_)
            | P::TokenIssuedV2(_)
            | P::TotpUsed(_)
            | P::ResetRequested(_)
            | P::ScimRecordSet(_)
            | P::ClaimedGroupsSet(_)
            | P::SignOnRefused(_)
            | P::SignInFailed(_)
            | P::LockedOut(_)
            | P::GroupRenamed(_)
            | P::ResourceRestored(_)
            | P::ResourcePurged(_)
            | P::ResourceErased(_)
            | P::FileReplaced(_)
            | P::FileEncrypted(_)
            | P::FileDownloaded(_)
            | P::FileDownloadedV2(_)
            | P::FilePreviewed(_)
            | P::MalwareFound(_)
            | P::ContentRead(_)
            | P::ViewWindowStarted(_)
            | P::GrantExpired(_)
            | P::EmbargoEnded(_)
            | P::LinkExpired(_)
            | P::LinkGrew(_)
            | P::LinkVisited(_)
            | P::LinkVisitedV2(_)
            | P::LinkDownloaded(_)
            | P::LinkDownloadedV2(_)
            | P::LinkReceived(_)
            | P::DownloadResumed(_)
            | P::DownloadBrokeOff(_)
            | P::TermsAccepted(_)
            | P::CodeIssued(_)
            | P::CodeRedeemed(_)
            | P::VisitorSignedIn(_)
            | P::NoticeRaised(_)
            | P::NoticeRead(_)
            | P::MessageAttached(_)
            | P::MailAttempted(_)
            | P::WebhookAttempted(_)
            | P::DayKeyDestroyed(_)
            | P::ResponseStored(_)
            | P::ResponseStoredV2(_)
            | P::DocumentSaved(_)
            | P::DocumentDeleted(_)
            | P::BlockWritten(_)
            | P::EdgeSet(_)
            | P::ReviewOpened(_)
            | P::ReviewDecided(_)
            | P::ReviewersReminded(_)
            | P::ReviewClosed(_)
            | P::EvidenceExported(_)
            | P::CheckpointMailDue(_)
            | P::BackupWritten(_)
            | P::EntityNamed(_)
    )
}
