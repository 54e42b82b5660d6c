//! All projections at one position, and the fold that advances them.

use crate::access::{changes, reach};
use crate::containers::{ByTenant, HashKey, MeteredTable, Names, SortedMap, SortedSet, TextIndex};
use crate::dialects::{blocks, collections, vault};
use crate::files::sorting::SortKey;
use crate::files::{holds, large_folders, storage, trash};
use crate::fold::{Context, FoldError, Folded};
use crate::history::{audit, keys, versions};
use crate::links::{guests, lifecycle};
use crate::notices::inbox;
use crate::operations::{agenda, responses};
use crate::people::{directory, mailed, providers, stand_ins};
use crate::visitors::{addresses, attempts, uploads};
use crate::{
    Bearer, Group, Guest, Link, Moment, Resource, SecondFactor, Template, Tenant, User, Webhook,
};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Digest, Errand, Event, GroupId, GuestId, KeyId, Keyring, LinkId, Payload, Position, ResourceId,
    ResponseStoredV2, TenantId, Time, TokenScope, UserId, UserOffboarded, WebhookCreatedV2,
};
use std::net::IpAddr;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub position: Position,
    /// The time of the last event.
    pub time: Time,
    /// The last event that records a loss of events, or 0.
    pub last_loss: Position,
    pub tenants: MeteredTable<TenantId, Arc<Tenant>>,
    pub users: MeteredTable<UserId, User, 7>,
    pub groups: MeteredTable<GroupId, Group>,
    /// With its count, a leaf of seven fits 1 KiB, where the allocator would round eight up by a fifth.
    pub resources: MeteredTable<ResourceId, Resource, 7>,
    pub links: MeteredTable<LinkId, Link>,
    pub guests: MeteredTable<GuestId, Arc<Guest>>,
    pub addresses: addresses::Addresses,
    pub agenda: agenda::Agenda,
    pub attempts: attempts::Attempts,
    pub audit: audit::Audit,
    pub blocks: blocks::Blocks,
    pub collections: collections::Collections,
    pub templates: ByTenant<Template>,
    pub webhooks: ByTenant<Webhook>,
    /// By the position of the grant and the user: the event that started the window, and its time.
    pub(crate) view_windows: SortedMap<(Position, UserId), Moment>,
    pub(crate) vault: vault::Vault,
    pub invitations: guests::Invitations,
    pub keys: keys::Keys,
    pub server_keys: crate::operations::server_keys::ServerKeys,
    pub link_index: lifecycle::LinkIndex,
    pub tickets: crate::visitors::tickets::Tickets,
    pub notices: inbox::Notices,
    pub stores: crate::stores::registry::Stores,
    pub requests: crate::access::requests::Requests,
    pub watches: crate::notices::watches::Watches,
    pub(crate) teams: crate::people::teams::Teams,
    pub(crate) locks: crate::webdav::locks::Locks,
    pub(crate) properties: crate::webdav::properties::Properties,
    pub(crate) asides: crate::webdav::asides::Asides,
    pub(crate) hash_key: HashKey,
    pub(crate) user_names: Names<UserId>,
    pub(crate) group_names: Names<GroupId>,
    pub(crate) resource_names: Names<ResourceId>,
    pub(crate) resource_words: TextIndex<ResourceId>,
    /// The names that resources had before a rename or a purge, which only auditors search.
    pub(crate) former_words: TextIndex<ResourceId>,
    /// The resources that are marked sensitive themselves.
    pub(crate) sensitive: SortedSet<(TenantId, ResourceId)>,
    pub(crate) ever_sensitive: SortedSet<(TenantId, ResourceId)>,
    pub(crate) clock_turns: crate::access::clock_turns::ClockTurns,
    pub alerts: crate::notices::alerts::Alerts,
    pub(crate) large_folders: large_folders::LargeFolders,
    pub(crate) subject_changes: changes::SubjectChanges,
    pub(crate) storage: storage::Storage,
    pub(crate) trash: trash::Trash,
    pub(crate) holds: holds::Holds,
    /// The resources that have ever had a locked embargo.
    pub(crate) ever_locked: SortedSet<(TenantId, ResourceId)>,
    /// Each deleted group that a revert has made anew, with its successor.
    pub(crate) remade_groups: SortedMap<GroupId, GroupId>,
    /// The files that keep more than one version.
    pub(crate) versioned: SortedSet<(TenantId, ResourceId)>,
    /// The sums up to each upload.
    pub(crate) received: SortedMap<(LinkId, Position), uploads::Received>,
    pub(crate) aliases: Names<ResourceId>,
    pub(crate) reach: reach::ReachIndex,
    pub(crate) responses: responses::Responses,
    pub(crate) tenant_names: SortedMap<String, TenantId>,
    pub(crate) token_digests: SortedMap<Digest, Bearer>,
    /// The tokens that were revoked, or went with their user, so that a use of one can be recorded.
    pub(crate) ended_tokens: SortedMap<Digest, (UserId, uuid::Uuid)>,
    /// By the position at which each token was issued. A revoke leaves its scope here, since a request
    /// with that token may still be under way.
    pub(crate) token_scopes: SortedMap<Position, Arc<TokenScope>>,
    /// Each user with those who were merged into them.
    pub(crate) merged_users: SortedSet<(UserId, UserId)>,
    /// Each offboarding by its position, so that one which comes in parts can go on.
    pub(crate) offboardings: SortedMap<Position, UserOffboarded>,
    pub mailed: mailed::MailedTokens,
    pub providers: providers::Providers,
    pub(crate) directory: directory::Directory,
    pub(crate) second_factors: SortedMap<UserId, SecondFactor>,
    pub(crate) stand_ins: stand_ins::StandIns,
    pub(crate) versions: versions::Versions,
    /// By the position of the event that replaced each. `None` once erased.
    pub(crate) former_names: SortedMap<(ResourceId, Position), Option<compact_str::CompactString>>,
    /// A table starts at the top, so only these can inherit.
    pub(crate) moved_tables: SortedSet<ResourceId>,
    /// By the position of the event that opened each.
    pub(crate) reviews: SortedMap<Position, crate::Review>,
    /// When each is next due.
    pub(crate) checkpoint_mails: SortedMap<UserId, Time>,
    pub(crate) rule_changes: crate::access::rule_changes::RuleChanges,
    pub(crate) revisions: SortedSet<(crate::history::revisions::Topic, Position)>,
}

impl State {
    /// The present. A clock that has gone backwards does not take it behind the log.
    pub fn now(&self, clock: Time) -> Moment {
        Moment { position: self.position, time: clock.max(self.time) }
    }

    /// After an error the state is half changed, and must be dropped.
    pub fn apply(&mut self, event: &Event, keyring: &Keyring) -> Result<(), FoldError> {
        let address = event.address.as_ref().map_or(Ok(None), |sealed| keyring.open(sealed))?;
        self.apply_from(address, event, keyring)
    }

    /// The same, for a caller who has the event's `address` in the clear already.
    pub fn apply_from(
        &mut self,
        address: Option<IpAddr>,
        event: &Event,
        keyring: &Keyring,
    ) -> Result<(), FoldError> {
        let Event { position, time, tenant, actor, .. } = *event;
        if position != self.position.next() {
            return Err(FoldError::OutOfOrder(self.position.next()));
        }
        if time < self.time {
            return Err(FoldError::TimeReversed);
        }
        if position == Position::FIRST {
            // An export is replayed without keys, and without anyone to choose new names.
            let secret = keyring.get(KeyId::SERVER_SECRET).ok().flatten();
            let derived = secret.map(|secret| secret.derive("hash indexes").0);
            self.hash_key = derived.map(HashKey::from_secret).unwrap_or_default();
        }
        let address = address.zip(event.address.as_ref());
        let address =
            address.map(|(ip, sealed)| self.addresses.intern(self.hash_key, ip, sealed.key));
        let cx = Context { position, time, tenant, actor, address, keyring };
        if !matches!(event.payload, Payload::TenantCreated(_)) {
            self.tenants.require(tenant)?;
        }
        self.fold(&event.payload, &cx)?;
        self.note_derived_type(&event.payload, position);
        self.advance_stream(event)?;
        self.index_for_audit(event, &cx)?;
        if let Payload::ResourceCreated(e) = &event.payload {
            // Its place by time is known only now that the audit index has the event.
            self.index_child(e.resource, &SortKey::ALL, true);
        }
        self.index_revision(event);
        (self.position, self.time) = (position, time);
        Ok(())
    }

    fn fold(&mut self, payload: &Payload, cx: &Context) -> Folded {
        use Payload as P;
        match payload {
            P::TenantCreated(e) => self.tenant_created(e, cx),
            P::PolicySet(e) => self.policy_set(&e.policy, &[], cx),
            P::PolicySetV2(e) => self.policy_set(&e.policy, &e.settings, cx),
            P::LinkStopped(e) => self.link_stopped(e, cx),
            P::LinkGrew(e) => self.link_grew(e, cx),
            P::ApprovalsNarrowed(_) => {
                self.rule_changes.narrow_approvals.mark(cx.position);
                Ok(())
            }
            P::TypesDerived(_) => {
                self.rule_changes.derived_types.mark(cx.position);
                Ok(())
            }
            P::PublicFilesRestricted(_) => {
                self.rule_changes.public_files.mark(cx.position);
                Ok(())
            }
            P::UserCreated(e) => self.user_created(e, cx),
            P::UserProfileChanged(e) => self.user_profile_changed(e, cx),
            P::UserStandingChanged(e) => self.user_standing_changed(e, cx),
            P::UserPasswordSet(e) => self.user_password_set(e, cx),
            P::UserDeleted(e) => self.end_user(e.user, cx),
            P::UserErased(e) => self.user_erased(e, cx),
            P::UserSignedOut(e) => self.user_signed_out(e, cx),
            P::TokenIssued(e) => self.token_issued(e, None, cx),
            P::TokenIssuedV2(e) => self.token_issued(&e.issued, Some(&e.clone().into()), cx),
            P::TokenIssuedV3(e) => self.token_issued(&e.issued, Some(e), cx),
            P::TokenUsed(e) => self.token_used(e, cx),
            P::UserOffboarded(e) => self.user_offboarded(e, cx),
            P::UserMerged(e) => self.user_merged(e).map(|()| self.carry_holds_over(e)),
            P::GroupMerged(e) => {
                Ok(self.groups.require(e.group).and(self.groups.require(e.into))?)
            }
            P::AliasesSet(e) => self.aliases_set(e, cx),
            P::UserSignedIn(e) => self.note_way_in(e.user),
            P::UserInvited(e) => self.user_invited(e, true, cx),
            P::UserInvitedV2(e) => self.user_invited(&e.invited, false, cx),
            P::ResetRequested(e) => self.token_mailed(Errand::Reset, None, &e.mailed, cx),
            P::EmailChangeRequested(e) => {
                self.token_mailed(Errand::EmailChange, None, &e.mailed, cx)
            }
            P::InvitationRevoked(e) => self.invitation_revoked(e.user),
            P::MailedTokenRedeemed(e) => self.mailed_token_redeemed(e, cx),
            P::TotpOffered(e) => self.totp_offered(e, cx),
            P::TotpEnabled(e) => self.totp_enabled(e, cx),
            P::TotpUsed(e) => self.totp_used(e),
            P::RecoveryCodeUsed(e) => self.recovery_code_used(e),
            P::TotpRemoved(e) => self.totp_removed(e),
            P::ScimRecordSet(e) => self.scim_record_set(e, cx),
            P::IdentityBound(e) => self.identity_bound(e, cx),
            P::ClaimedGroupsSet(e) => self.claimed_groups_set(e),
            P::SignOnRefused(_) => self.sign_on_refused(cx),
            P::GroupRenamed(e) => self.group_renamed(e, cx),
            P::LinkTransferred(e) => self.link_transferred(e, cx),
            P::TokenRevoked(e) => self.token_revoked(e),
            P::TeamCreated(e) => self.team_created(e, cx),
            P::QuotaSet(e) => self.quota_set(e),
            P::AccessRequested(e) => self.access_requested(e, cx),
            P::RequestDecided(e) => self.request_decided(e, cx),
            P::WatchSet(e) => self.watch_set(e),
            P::LockSet(e) => self.lock_set(e, cx),
            P::LockEnded(e) => self.lock_ended(e),
            P::PropertiesSet(e) => self.properties_set(e, cx),
            P::FileSetAside(e) => self.file_set_aside(e, cx),
            P::GroupRemade(e) => self.group_remade(e),
            P::GroupCreated(e) => self.group_created(e, cx),
            P::GroupDeleted(e) => self.group_deleted(e, cx),
            P::MemberAdded(e) => self.set_membership(e.group, e.member, true, cx),
            P::MemberRemoved(e) => self.set_membership(e.group, e.member, false, cx),
            P::ResourceCreated(e) => self.resource_created(e, cx),
            P::ResourceRenamed(e) => self.resource_renamed(e, cx),
            P::ResourceMoved(e) => self.resource_moved(e, cx),
            P::OwnerChanged(e) => self.owner_changed(e, cx),
            P::PublicSet(e) => self.public_set(e, cx),
            P::ResourceDeleted(e) => self.resource_deleted(e.resource, cx),
            P::ResourceRestored(e) => self.resource_restored(e.resource, cx),
            P::ResourcePurged(e) => self.resource_purged(e.resource, cx),
            P::TrashSplit(e) => self.trash_split(e.folder),
            P::HoldPlaced(e) => self.hold_placed(e, cx),
            P::HoldReleased(e) => self.hold_released(e.hold, cx),
            P::FileDated(e) => self.file_dated(e),
            P::RetentionSet(e) => self.retention_set(e, cx),
            P::VersionDropped(e) => self.version_dropped(e, cx),
            P::EmbargoLocked(e) => self.embargo_locked(e.resource),
            P::FileReplaced(e) => self.file_replaced(e, cx),
            P::StrayBytesCondemned(e) => self.stray_bytes_condemned(e, cx),
            P::MalwareFound(e) => e.target.map_or(Ok(()), |id| Ok(self.resources.require(id)?)),
            P::ResourceErased(e) => self.resource_erased(e.resource, cx),
            P::GrantSet(e) => self.grant_set(e, cx),
            P::GrantRevoked(e) => self.set_grant(e.resource, e.subject, None, cx),
            P::GrantExpired(e) => self.grant_expired(e),
            P::EmbargoSet(e) => self.embargo_set(e, cx),
            P::EmbargoLifted(e) => self.set_embargo(e.resource, None, cx),
            P::EmbargoEnded(e) => self.embargo_ended(e),
            P::LinkCreated(e) => self.link_created(e, None, cx),
            P::LinkCreatedV2(e) => self.link_created(&e.created, Some(&e.extras), cx),
            P::LinkUpdated(e) => self.link_updated(e, None, cx),
            P::LinkUpdatedV2(e) => self.link_updated(&e.updated, Some(&e.extras), cx),
            P::LinkVisitedV2(e) => self.link_used(e.visit.link, cx),
            P::LinkReceived(e) => self.link_received(e, cx),
            P::LinkSwitched(e) => self.link_switched(e, cx),
            P::LinkDeleted(e) => self.link_deleted(e, cx),
            P::LinkErased(e) => self.link_erased(e, cx),
            P::LinkExpired(e) => self.link_expired(e, cx),
            P::LinkVisited(e) if e.denial.is_none() => self.link_used(e.link, cx),
            P::LinkDownloaded(e) => self.link_downloaded(e, None, cx),
            P::LinkDownloadedV2(e) => self.link_downloaded(&e.download, e.login, cx),
            P::DownloadBrokeOff(e) => self.download_broke_off(e),
            P::DownloadResumed(e) => self.download_resumed(e, cx),
            P::VisitorSignedIn(e) if e.complete => self.link_used(e.link, cx),
            P::GuestCreated(e) => self.guest_created(e, cx),
            P::GuestProfileChanged(e) => self.guest_profile_changed(e, cx),
            P::GuestPasswordSet(e) => self.guest_password_set(e, cx),
            P::GuestSuspensionSet(e) => self.guest_suspension_set(e, cx),
            P::GuestDeleted(e) => self.end_guest(e.guest, cx),
            P::GuestErased(e) => self.guest_erased(e, cx),
            P::GuestInvited(e) => self.guest_invited(e, cx),
            P::GuestRemoved(e) => self.guest_removed(e, cx),
            P::CodeIssued(e) => self.code_issued(e, None, cx),
            P::CodeIssuedV2(e) => self.code_issued(&e.issued, Some(e.language), cx),
            P::CodeRedeemed(e) => self.code_redeemed(e),
            P::SignInFailed(e) => self.sign_in_failed(e, cx),
            P::LockedOut(e) => self.locked_out(e, cx),
            P::NoticeRaised(e) => self.notice_raised(e, cx),
            P::MessageAttached(e) => self.message_attached(e, cx),
            P::MailTested(e) => self.mail_tested(e, cx),
            P::BrandSet(e) => self.brand_set(e, cx),
            P::LogoSet(e) => self.logo_set(e, cx),
            P::NoticeRead(e) => self.notice_read(e),
            P::MailAttempted(e) => self.mail_attempted(e),
            P::DayKeyCreated(e) => self.day_key_created(e, cx),
            P::DayKeyDestroyed(e) => self.day_key_destroyed(e, cx),
            P::ResponseStored(e) | P::ResponseStoredV2(ResponseStoredV2 { stored: e, .. }) => {
                self.response_stored(e, cx)
            }
            P::CollectionShared(e) => self.collection_shared(e),
            P::DocumentSaved(e) => self.document_saved(e, cx),
            P::DocumentDeleted(e) => self.document_deleted(e),
            P::BlockWritten(e) => self.block_written(e, cx),
            P::EdgeSet(e) => self.edge_set(e),
            P::SecureHeaderSet(e) => self.secure_header_set(e, cx),
            P::UserReserved(e) => self.add_user(e.user, &e.profile, cx),
            P::VaultUserSet(e) => self.vault_user_set(e, cx),
            P::VaultCategorySet(e) => self.vault_category_set(e, cx),
            P::VaultKeySet(e) => self.vault_key_set(e, cx),
            P::ActionsSet(e) => self.actions_set(e, cx),
            P::MarksSet(e) => self.marks_set(e, cx),
            P::ViewWindowStarted(e) => self.view_window_started(e, cx),
            P::ApprovalSet(e) => self.approval_set(e, cx),
            P::TemplateSet(e) => self.template_set(e, cx),
            P::WebhookAdopted(e) => self.webhook_adopted(e, cx),
            P::WebhookCreated(e) | P::WebhookCreatedV2(WebhookCreatedV2 { created: e, .. }) => {
                self.webhook_created(e, cx)
            }
            P::WebhookCreatedV3(e) => self.webhook_created_with_options(e, cx),
            P::AlertRuleCreated(e) => self.alert_rule_created(e, cx),
            P::AlertRuleDeleted(e) => self.alert_rule_deleted(e.rule, cx),
            P::AlertRaised(e) => self.alert_raised(e, cx),
            P::AccessRefused(e) => Ok(self.resources.require(e.resource)?),
            P::TokenRefused(e) => Ok(self.users.require(e.user)?),
            P::WebhookDeleted(e) => self.webhook_deleted(e, cx),
            P::WebhookAttempted(e) => self.webhook_attempted(e, cx),
            P::ReviewOpened(e) => self.review_opened(e, cx),
            P::ReviewDecided(e) => self.review_decided(e, cx),
            P::FileEncrypted(e) => self.file_encrypted(e),
            P::MasterKeySet(e) => self.master_key_set(e, cx),
            P::SecretRotated(e) => self.secret_rotated(e, cx),
            P::CheckpointKeyRotated(e) => self.checkpoint_key_rotated(e, cx),
            P::BackupWritten(_) => self.backup_written(cx),
            P::CommitDelayed(e) => self.commit_delayed(e, cx),
            P::EventsLost(e) => self.events_lost(e, cx),
            P::ReviewersReminded(e) => self.plan_reminder(e.review, cx),
            P::ReviewClosed(e) => self.review_closed(e.review, cx),
            P::CheckpointMailSet(e) => self.checkpoint_mail_set(e, cx),
            P::CheckpointMailDue(e) => self.checkpoint_mail_due(e.user, cx),
            P::StoreCreated(e) => self.store_created(e, cx),
            P::StoreDeleted(e) => self.store_deleted(e, cx),
            P::StoreRestored(e) => self.store_restored(e.store, cx),
            P::ModelWritten(e) => self.model_written(e, cx),
            P::AssertionsWritten(e) => self.assertions_written(e, cx),
            P::EntityNamed(e) => self.entity_named(e, cx),
            P::EntityErased(e) => self.entity_erased(e, cx),
            P::TupleWritten(e) => self.tuple_written(e, cx),
            P::TupleDeleted(e) => self.tuple_deleted(e, cx),
            // These matter to the audit index alone.
            P::EvidenceExported(_)
            | P::PersonExported(_)
            | P::ArchiveTaken(_)
            | P::WebhookTested(_)
            | P::FileCopied(_)
            | P::FileDownloaded(_)
            | P::FileDownloadedV2(_)
            | P::FilePreviewed(_)
            | P::TermsAccepted(_)
            | P::ContentRead(_)
            | P::LinkVisited(_)
            | P::VisitorSignedIn(_) => Ok(()),
        }
    }
}
