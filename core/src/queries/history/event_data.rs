//! An event's `data` in feeds: outside ids, and never a secret or a body. What has been erased
//! shows as `null`.

use crate::caller::Viewer;
use crate::input::hours::HourRange;
use crate::queries::links::policy::PolicyView;
use crate::queries::names;
use crate::queries::notices::webhooks::host_of;
use crate::queries::people::{brand, tokens};
use crate::queries::stores::event_data as stores;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use shareledger_events::{
    CodeIssued, CodeIssuedV2, CodeRedeemed, EmbargoLifted, EvidenceOf, Exposed, GuestCreated,
    GuestDeleted, GuestErased, GuestId, GuestProfile, GuestProfileChanged, InvitationRevoked,
    Keyring, LinkCreated, LinkCreatedV2, LinkDeleted, LinkDownloadedV2, LinkErased, LinkExtras,
    LinkId, LinkOptions, LinkSecrets, LinkTerms, LinkUpdated, LinkUpdatedV2, LinkVisited,
    MailedToken, MemberAdded, MemberRemoved, Named, Payload, PolicySettings, Position,
    RecoveryCodeUsed, ResourceCreated, ResourceDeleted, ResourceErased, ResourceId, ResourcePurged,
    ResourceRestored, ReviewClosed, ReviewDecided, ReviewersReminded, Rights, Roles, Sealed,
    SecureHeader, SignInTarget, StoredFile, Subject, Switch, Time, TokenIssued, TokenRevoked,
    TokenUsed, TotpEnabled, TotpOffered, TotpRemoved, TotpUsed, UserDeleted, UserErased, UserId,
    UserInvitedV2, UserProfile, UserSignedIn, UserSignedOut, WebhookAdopted, WebhookCreated,
    WebhookDeleted,
};
use shareledger_projections::{Principal, State, holder_of};

struct Reader<'a> {
    viewer: &'a Viewer<'a>,
    state: &'a State,
    keys: &'a Keyring,
}

pub fn describe(viewer: &Viewer, keys: &Keyring, payload: &Payload) -> Value {
    use Payload as P;
    let state = viewer.state;
    let r = Reader { viewer, state, keys };
    let time = |time: Option<Time>| time.map(|time| time.to_string());
    let roles = |roles: Roles| roles.iter().map(Named::name).collect::<Vec<_>>();
    match payload {
        P::TenantCreated(e) => json!({"tenant": e.name}),
        P::PolicySet(e) => json!(PolicyView::new(&e.policy, PolicySettings::default())),
        P::PolicySetV2(e) => json!(PolicyView::new(&e.policy, PolicySettings::of(&e.settings))),
        P::UserCreated(e) => with(r.user_profile(e.user, &e.profile), json!({"roles": roles(e.roles)})),
        P::UserProfileChanged(e) => r.user_profile(e.user, &e.profile),
        P::UserStandingChanged(e) => json!({"user": r.user(e.user), "roles": roles(e.roles), "disabled": e.disabled}),
        P::UserPasswordSet(e) => json!({"user": r.user(e.user), "cleared": e.password.is_none()}),
        P::UserDeleted(UserDeleted { user }) | P::UserErased(UserErased { user }) | P::UserSignedIn(UserSignedIn { user }) | P::UserSignedOut(UserSignedOut { user }) => {
            json!({"user": r.user(*user)})
        }
        P::TokenIssued(TokenIssued { user, token, .. }) | P::TokenRevoked(TokenRevoked { user, token }) | P::TokenUsed(TokenUsed { user, token }) => {
            json!({"user": r.user(*user), "tokenId": token})
        }
        P::TokenIssuedV2(e) => json!({
            "user": r.user(e.issued.user), "tokenId": e.issued.token, "name": r.open(&e.name),
            "roles": e.roles.map(roles), "expiresAt": time(e.expires_at), "madeWith": e.parent,
        }),
        P::TokenIssuedV3(e) => json!({
            "user": r.user(e.issued.user), "tokenId": e.issued.token, "name": e.name.as_ref().and_then(|it| r.open(it)),
            "roles": e.roles.map(roles), "expiresAt": time(e.expires_at), "madeWith": e.parent,
            "scope": e.scope.as_ref().map(|it| tokens::scope(viewer, it)),
        }),
        P::UserMerged(e) => json!({"user": r.user(e.user), "into": r.user(e.into)}),
        P::GroupMerged(e) => json!({"group": state.groups[e.group].id, "into": state.groups[e.into].id}),
        P::AliasesSet(e) => {
            let (claim_values, former_ids) = r.open(&e.aliases).map(|it| (it.claim_values, it.former_ids)).unzip();
            json!({"subject": r.subject(e.subject), "claimValues": claim_values, "formerIds": former_ids})
        }
        P::UserOffboarded(e) => json!({"user": r.user(e.user), "to": r.user(e.to)}),
        P::UserInvited(e) | P::UserInvitedV2(UserInvitedV2 { invited: e }) => with(r.mailed(&e.mailed), json!({"invitation": e.id})),
        P::ResetRequested(e) => r.mailed(&e.mailed),
        P::EmailChangeRequested(e) => r.mailed(&e.mailed),
        P::MailedTokenRedeemed(e) => json!({"user": r.user(e.user), "purpose": e.errand.name()}),
        P::InvitationRevoked(InvitationRevoked { user })
        | P::TotpOffered(TotpOffered { user, .. })
        | P::TotpEnabled(TotpEnabled { user, .. })
        | P::TotpUsed(TotpUsed { user, .. })
        | P::RecoveryCodeUsed(RecoveryCodeUsed { user, .. })
        | P::TotpRemoved(TotpRemoved { user }) => json!({"user": r.user(*user)}),
        P::ScimRecordSet(e) => {
            let (user_name, external_id, attributes) = r.open(&e.record).map(|it| (it.user_name, it.external_id, it.attributes)).unwrap_or_default();
            let attributes = serde_json::from_str::<Value>(&attributes).ok();
            json!({"subject": r.subject(e.subject), "userName": user_name, "externalId": external_id, "attributes": attributes})
        }
        P::IdentityBound(e) => {
            let (issuer, sub) = e.identity.as_ref().and_then(|it| r.open(it)).map(|it| (it.issuer, it.subject)).unzip();
            json!({"user": r.user(e.user), "bound": e.identity.is_some(), "issuer": issuer, "sub": sub})
        }
        P::ClaimedGroupsSet(e) => json!({"user": r.user(e.user), "groups": Vec::from_iter(e.groups.iter().map(|it| &state.groups[*it].id))}),
        P::SignOnRefused(e) => {
            let who = r.open(&e.who).map(|it| json!({
                "issuer": it.identity.issuer, "sub": it.identity.subject, "claim": it.claim,
                "value": it.value, "name": it.name, "email": it.email,
            }));
            json!({"reason": e.reason.name(), "user": e.user.map(|it| r.user(it)), "who": who})
        }
        P::LinkTransferred(e) => r.at(e.link, json!({"to": r.user(e.to)})),
        P::GroupRenamed(e) => json!({"group": state.groups[e.group].id, "name": r.open(&e.name)}),
        P::GroupCreated(e) => json!({"group": e.id, "name": r.open(&e.name)}),
        P::GroupRemade(e) => json!({"group": state.groups[e.successor].id}),
        P::GroupDeleted(e) => json!({"group": state.groups[e.group].id}),
        P::MemberAdded(MemberAdded { group, member }) | P::MemberRemoved(MemberRemoved { group, member }) => {
            json!({"group": state.groups[*group].id, "subject": r.subject(*member)})
        }
        P::ResourceCreated(e) => r.resource_created(e),
        P::ResourceRenamed(e) => r.on(e.resource, json!({"name": r.open_of(e.resource, &e.name)})),
        P::ResourceMoved(e) => r.on(e.resource, json!({"parent": r.maybe_resource(e.parent), "inherit": e.inherit})),
        P::OwnerChanged(e) => r.on(e.resource, json!({"owner": r.user(e.owner)})),
        P::PublicSet(e) => r.on(e.resource, json!({"public": e.public})),
        P::FileReplaced(e) => r.on(e.resource, with(r.file(e.resource, &e.file), json!({"restores": e.restores}))),
        P::FileDownloadedV2(e) => r.on(e.download.resource, json!({"bytes": e.download.bytes, "version": e.version})),
        P::StrayBytesCondemned(e) => json!({"count": e.blobs.len()}),
        P::MalwareFound(e) => json!({
            "resource": r.maybe_resource(e.target), "signature": e.signature,
            "share": e.link.map(|link| state.links[link].id), "name": e.name.as_ref().and_then(|it| r.open(it)),
        }),
        P::TermsAccepted(e) => r.at(e.link, json!({"sha256": hex::encode(e.terms)})),
        P::LinkReceived(e) => r.at(e.link, json!({"file": names::resource(viewer, e.file), "bytes": e.bytes})),
        P::LinkCreatedV2(LinkCreatedV2 { created: LinkCreated { link, terms, secrets, .. }, extras })
        | P::LinkUpdatedV2(LinkUpdatedV2 { updated: LinkUpdated { link, terms, secrets, .. }, extras }) => {
            r.at(*link, r.link_settings(terms, secrets, Some(extras)))
        }
        P::ResourceDeleted(ResourceDeleted { resource })
        | P::ResourceRestored(ResourceRestored { resource })
        | P::ResourcePurged(ResourcePurged { resource })
        | P::ResourceErased(ResourceErased { resource, .. })
        | P::EmbargoLifted(EmbargoLifted { resource }) => r.on(*resource, json!({})),
        P::FileDownloaded(e) => r.on(e.resource, json!({"bytes": e.bytes})),
        P::GrantSet(e) => r.on(e.resource, json!({
            "subject": r.subject(e.subject), "level": e.level.name(),
            "startsAt": time(e.starts_at), "expiresAt": time(e.expires_at),
                "viewWindowSeconds": e.view_window_seconds,
        })),
        P::GrantRevoked(e) => r.on(e.resource, json!({"subject": r.subject(e.subject)})),
        P::GrantExpired(e) => r.on(e.resource, json!({"subject": r.subject(e.subject), "expiredAt": e.expired_at.to_string()})),
        P::EmbargoSet(e) => {
            let exempt: Vec<_> = e.exempt.iter().map(|subject| r.subject(*subject)).collect();
            r.on(e.resource, json!({"until": e.until.to_string(), "exempt": exempt}))
        }
        P::EmbargoEnded(e) => r.on(e.resource, json!({"endedAt": e.ended_at.to_string()})),
        P::LinkCreated(LinkCreated { link, terms, secrets, .. }) | P::LinkUpdated(LinkUpdated { link, terms, secrets, .. }) => {
            r.at(*link, r.link_settings(terms, secrets, None))
        }
        P::LinkSwitched(e) => r.at(e.link, json!({"enabled": e.switch == Switch::On, "byAdmin": e.switch == Switch::OffByAdmin})),
        P::LinkDeleted(LinkDeleted { link }) | P::LinkErased(LinkErased { link }) => r.at(*link, json!({})),
        P::LinkStopped(e) => r.at(e.link, r.on(e.resource, json!({}))),
        P::LinkGrew(e) => r.at(e.link, r.on(e.resource, json!({}))),
        P::LinkExpired(e) => r.at(e.link, json!({"expiredAt": e.expired_at.to_string()})),
        P::LinkVisited(e) => r.visit(e),
        P::LinkVisitedV2(e) => with(r.visit(&e.visit), json!({"version": e.version, "page": e.page})),
        P::DownloadBrokeOff(e) => r.at(e.link, json!({"unsentBytes": e.unsent})),
        P::LinkDownloaded(e) | P::LinkDownloadedV2(LinkDownloadedV2 { download: e, .. }) => r.at(e.link, json!({"files": r.resources(&e.files)})),
        P::DownloadResumed(e) => r.at(e.link, json!({"file": names::resource(viewer, e.file), "bytes": e.bytes})),
        P::VisitorSignedIn(e) => r.at(e.link, json!({"complete": e.complete})),
        P::GuestCreated(GuestCreated { guest, profile, .. }) | P::GuestProfileChanged(GuestProfileChanged { guest, profile, .. }) => {
            r.guest_profile(*guest, profile)
        }
        P::GuestPasswordSet(e) => json!({"guest": r.guest(e.guest), "cleared": e.password.is_none()}),
        P::GuestSuspensionSet(e) => json!({"guest": r.guest(e.guest), "suspended": e.suspended}),
        P::GuestDeleted(GuestDeleted { guest })
        | P::GuestErased(GuestErased { guest })
        | P::CodeIssued(CodeIssued { guest, .. })
        | P::CodeIssuedV2(CodeIssuedV2 { issued: CodeIssued { guest, .. }, .. })
        | P::CodeRedeemed(CodeRedeemed { guest, .. }) => json!({"guest": r.guest(*guest)}),
        P::GuestInvited(e) => r.at(e.link, json!({
            "guest": r.guest(e.guest), "permission": e.permission.name(), "expiresAt": time(e.expires_at),
        })),
        P::GuestRemoved(e) => r.at(e.link, json!({"guest": r.guest(e.guest)})),
        P::SignInFailed(e) => r.target(e.target),
        P::LockedOut(e) => with(r.target(e.target), json!({"everyAddress": e.every_address, "until": e.until.to_string()})),
        P::NoticeRaised(e) => json!({
            "user": r.user(e.user), "kind": e.kind.name(),
            "share": e.link.map(|link| state.links[link].id), "resource": r.maybe_resource(e.resource),
        }),
        P::MessageAttached(e) => json!({"notices": e.to, "hasText": e.text.is_some()}),
        P::MailTested(e) => json!({"to": r.open(&e.to)}),
        P::BrandSet(e) => json!({"name": e.name, "color": e.color.map(brand::color_text)}),
        P::LogoSet(e) => json!({"sha256": e.logo.as_ref().map(|it| hex::encode(it.sha256))}),
        P::FilePreviewed(e) => r.on(e.resource, json!({"version": e.version, "page": e.page})),
        P::ReviewOpened(e) => json!({
            "review": e.id, "name": r.open(&e.name), "resource": r.maybe_resource(e.scope),
            "dueAt": e.due_at.to_string(), "undecided": e.undecided.name(),
        }),
        P::ReviewDecided(ReviewDecided { review, item, ruling }) => with(r.review(*review), r.on(item.resource, json!({
            "subject": names::subject(state, holder_of(item.given)), "subjectName": names::of_holder(viewer, holder_of(item.given)),
            "decision": ruling.name(),
        }))),
        P::ReviewersReminded(ReviewersReminded { review }) | P::ReviewClosed(ReviewClosed { review }) => r.review(*review),
        P::HoldPlaced(e) => json!({
            "hold": e.id, "name": r.open(&e.name), "resources": r.resources(&e.resources), "users": Vec::from_iter(e.users.iter().map(|it| r.user(*it))),
        }),
        P::HoldReleased(e) => r.hold(e.hold),
        P::RetentionSet(e) => r.on(e.resource, json!({"until": e.until.to_string()})),
        P::VersionDropped(e) => r.on(e.resource, json!({"version": e.version})),
        P::EmbargoLocked(e) => r.on(e.resource, json!({})),
        P::TrashSplit(e) => r.on(e.folder, json!({})),
        P::EvidenceExported(e) => with(r.evidence(e.about), json!({"manifestSha256": hex::encode(e.manifest)})),
        P::PersonExported(e) => json!({"subject": names::subject(state, e.person)}),
        P::CheckpointMailSet(e) => json!({"user": r.user(e.user), "daily": e.daily}),
        P::CheckpointMailDue(e) => json!({"user": r.user(e.user)}),
        P::FileEncrypted(e) => r.on(e.resource, json!({"converted": e.replaces != e.blob})),
        P::MasterKeySet(e) => json!({"masterKey": hex::encode(e.id)}),
        P::SecretRotated(_) => json!({}),
        P::CheckpointKeyRotated(e) => json!({"succession": e.succession}),
        P::BackupWritten(e) => json!({"events": e.events, "bytes": e.bytes}),
        P::CommitDelayed(e) => {
            json!({"first": e.first.0, "last": e.last.0, "shownAt": e.shown_at.to_string()})
        }
        P::EventsLost(e) => {
            json!({"endedAt": e.ended_at.map(|it| it.0), "acknowledged": e.acknowledged.0})
        }
        P::StoreCreated(e) => stores::store(state, e.store),
        P::StoreDeleted(e) => stores::store(state, e.store),
        P::StoreRestored(e) => stores::store(state, e.store),
        P::ModelWritten(e) => stores::model(state, e.store, &e.id),
        P::AssertionsWritten(e) => with(stores::model(state, e.store, &e.model), json!({"count": e.assertions.len()})),
        P::EntityNamed(e) => stores::entity(state, e.store, e.entity),
        P::EntityErased(e) => stores::entity(state, e.store, e.entity),
        P::TupleWritten(e) => stores::written(state, e, e.condition.as_ref().and_then(|it| r.open(&it.context))),
        P::TupleDeleted(e) => stores::tuple(state, e.store, &e.tuple),
        P::NoticeRead(e) => json!({"notice": e.notice}),
        P::MailAttempted(e) => json!({"delivery": e.mail, "outcome": e.outcome.name(), "retryAt": time(e.retry_at)}),
        P::DayKeyCreated(e) => json!({"purpose": e.purpose.name()}),
        P::CollectionShared(e) => r.on(e.collection, json!({})),
        P::DocumentSaved(e) => r.on(e.collection, json!({"document": r.open_of(e.collection, &e.body).map(|it| it.id), "number": e.document})),
        P::DocumentDeleted(e) => r.on(e.collection, json!({"number": e.document})),
        P::BlockWritten(e) => r.on(e.block, json!({})),
        P::EdgeSet(e) => r.on(e.from, json!({"to": names::resource(viewer, e.to), "present": e.present})),
        P::SecureHeaderSet(e) => r.on(e.resource, r.secure_header(&e.header)),
        P::UserReserved(e) => json!({"user": r.user(e.user)}),
        P::VaultUserSet(e) => json!({"user": r.user(e.user), "groupPath": e.entry.group_path, "classification": e.entry.classification}),
        P::VaultCategorySet(e) => {
            let rights: Value = e.rights.iter().map(|(class, rights)| (class, digits(*rights))).collect();
            json!({"category": e.category, "onlineGradeAuth": rights})
        }
        P::VaultKeySet(e) => json!({"keyId": e.key, "onlineGradeAuth": digits(e.rights)}),
        P::ActionsSet(e) => json!({"actions": e.actions.iter().map(|(name, level)| (name, level.name())).collect::<Value>()}),
        P::MarksSet(e) => r.on(e.resource, json!({"sensitive": e.sensitive, "audited": e.audited})),
        P::ContentRead(e) => r.on(e.resource, json!({})),
        P::ViewWindowStarted(e) => r.on(e.resource, json!({"user": r.user(e.user), "grant": e.grant})),
        P::ApprovalSet(e) => r.at(e.link, json!({"approval": e.approval.name()})),
        P::TemplateSet(e) => json!({"template": e.id, "name": e.template.as_ref().and_then(|it| r.open(it)).map(|it| it.name)}),
        P::WebhookCreated(e) => webhook(e, r.open(&e.target).map(|it| host_of(&it.url))),
        P::WebhookCreatedV2(e) => webhook(&e.created, Some(e.host.clone())),
        P::WebhookDeleted(WebhookDeleted { id }) | P::WebhookAdopted(WebhookAdopted { id }) => json!({"webhook": id}),
        P::WebhookAttempted(e) => json!({"webhook": e.id, "delivered": e.delivered, "failure": e.setback.as_ref().map(|it| it.failure.name())}),
        P::DayKeyDestroyed(_) | P::ResponseStored(_) | P::ResponseStoredV2(_) | P::ApprovalsNarrowed(_)
        | P::TypesDerived(_) | P::PublicFilesRestricted(_) => json!({}),
    }
}

/// The rest of the URL may be a secret.
fn webhook(e: &WebhookCreated, host: Option<String>) -> Value {
    json!({"webhook": e.id, "host": host, "types": e.types, "format": e.format.name()})
}

fn digits(rights: Rights) -> String {
    [rights.read, rights.edit, rights.decrypt].map(|right| if right { "1" } else { "0" }).concat()
}

fn with(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

impl Reader<'_> {
    fn open<T: DeserializeOwned>(&self, sealed: &Sealed<T>) -> Option<T> {
        self.keys.open(sealed).ok().flatten().filter(|_| !self.state.keys.is_destroyed(sealed.key))
    }

    fn open_of<T: DeserializeOwned>(&self, resource: ResourceId, sealed: &Sealed<T>) -> Option<T> {
        self.viewer.disclose(resource).and_then(|_| self.open(sealed))
    }

    fn user(&self, user: UserId) -> String {
        names::user(self.state, user)
    }

    fn subject(&self, subject: Subject) -> String {
        names::subject(self.state, subject)
    }

    fn guest(&self, guest: GuestId) -> uuid::Uuid {
        self.state.guests[guest].id
    }

    fn maybe_resource(&self, resource: Option<ResourceId>) -> Option<String> {
        resource.map(|id| names::resource(self.viewer, id))
    }

    fn resources(&self, resources: &[ResourceId]) -> Vec<String> {
        resources.iter().map(|id| names::resource(self.viewer, *id)).collect()
    }

    fn on(&self, resource: ResourceId, more: Value) -> Value {
        with(json!({"resource": names::resource(self.viewer, resource)}), more)
    }

    fn at(&self, link: LinkId, more: Value) -> Value {
        with(json!({"share": self.state.links[link].id}), more)
    }

    fn review(&self, opened: Position) -> Value {
        let review = self.state.review(opened);
        json!({"review": review.map(|it| it.id), "name": review.and_then(|it| it.name.as_deref())})
    }

    fn hold(&self, placed: Position) -> Value {
        let hold = self.state.hold(placed);
        json!({"hold": hold.map(|it| it.id), "name": hold.and_then(|it| it.name.as_deref())})
    }

    fn evidence(&self, about: EvidenceOf) -> Value {
        let of_holder = |it: Principal| json!({"subject": names::subject(self.state, it), "name": names::of_holder(self.viewer, it)});
        match about {
            EvidenceOf::Review(opened) => self.review(opened),
            EvidenceOf::Hold(placed) => self.hold(placed),
            EvidenceOf::Erasure(erased) => json!({"erasure": erased}),
            EvidenceOf::Exposure { of, from, to } => with(json!({"from": from.to_string(), "to": to.to_string()}), match of {
                Exposed::Resource { resource, below } => self.on(resource, json!({"below": below, "name": names::resource_name(self.viewer, resource)})),
                Exposed::Member(subject) => of_holder(subject.into()),
                Exposed::Guest(guest) => of_holder(Principal::Guest(guest)),
                Exposed::Link(link) => of_holder(Principal::Link(link)),
                Exposed::Anonymous => of_holder(Principal::Anonymous),
            }),
        }
    }

    fn secure_header(&self, header: &SecureHeader) -> Value {
        let users = header.users.iter().map(
            |(user, rights)| json!({"type": 0, "id": self.user(*user), "rights": digits(*rights)}),
        );
        let groups = header
            .groups
            .iter()
            .map(|(id, rights)| json!({"type": 1, "id": id, "rights": digits(*rights)}));
        let grades = header
            .grades
            .iter()
            .map(|(id, classes)| json!({"type": 2, "id": id, "classIds": classes}));
        json!({"mode": header.mode.name(), "dac": users.chain(groups).chain(grades).collect::<Value>(), "macCategory": header.mac_category})
    }

    fn target(&self, target: SignInTarget) -> Value {
        match target {
            SignInTarget::Link(link) => self.at(link, json!({})),
            SignInTarget::User(user) => json!({"user": self.user(user)}),
        }
    }

    fn user_profile(&self, user: UserId, sealed: &Sealed<UserProfile>) -> Value {
        let (name, email, language) =
            self.open(sealed).map(|it| (it.name, it.email, it.language)).unwrap_or_default();
        json!({"user": self.user(user), "name": name, "email": email, "language": language.map(Named::name)})
    }

    fn mailed(&self, mailed: &MailedToken) -> Value {
        let email = self.open(&mailed.secret).map(|it| it.email);
        json!({"user": self.user(mailed.user), "email": email, "expiresAt": mailed.expires_at.to_string()})
    }

    fn guest_profile(&self, guest: GuestId, sealed: &Sealed<GuestProfile>) -> Value {
        let opened = self
            .open(sealed)
            .map(|it| (Some(it.email), Some(it.name), it.company, it.phone, it.language));
        let (email, name, company, phone, language) = opened.unwrap_or_default();
        json!({"guest": self.guest(guest), "email": email, "name": name, "company": company, "phone": phone, "language": language.map(Named::name)})
    }

    fn visit(&self, e: &LinkVisited) -> Value {
        let refusal = e.denial.map(Named::name);
        self.at(e.link, json!({"kind": e.kind.name(), "refusal": refusal, "file": self.maybe_resource(e.file), "count": e.count}))
    }

    fn file(&self, resource: ResourceId, file: &StoredFile) -> Value {
        let details = self.open_of(resource, &file.details);
        let (sha256, content_type) =
            details.map(|it| (hex::encode(it.sha256), it.content_type)).unzip();
        json!({"size": file.size, "sha256": sha256, "contentType": content_type})
    }

    fn resource_created(&self, e: &ResourceCreated) -> Value {
        let file = e.file.as_ref().map_or(json!({}), |file| self.file(e.resource, file));
        let placement = json!({
            "name": self.open_of(e.resource, &e.name), "parent": self.maybe_resource(e.parent),
            "inherit": e.inherit, "owner": self.user(e.owner),
        });
        self.on(e.resource, with(placement, file))
    }

    fn link_settings(
        &self,
        terms: &LinkTerms,
        sealed: &Sealed<LinkSecrets>,
        extras: Option<&LinkExtras>,
    ) -> Value {
        let options = extras.map(|it| LinkOptions::of(&it.options)).unwrap_or_default();
        let text = extras.and_then(|it| self.open(it.consent_text.as_ref()?));
        with(
            link_settings(self.viewer, terms, &options, self.open(sealed).as_ref()),
            json!({"terms": text}),
        )
    }
}

pub(crate) fn link_settings(
    viewer: &Viewer,
    terms: &LinkTerms,
    options: &LinkOptions,
    secrets: Option<&LinkSecrets>,
) -> Value {
    let resources: Vec<_> = terms.resources.iter().map(|id| names::resource(viewer, *id)).collect();
    json!({
        "resources": resources, "accessType": terms.access.name(),
        "title": secrets.and_then(|it| it.title.as_ref()), "description": secrets.and_then(|it| it.description.as_ref()),
        "startsAt": terms.starts_at.map(|time| time.to_string()),
        "expiresAt": terms.expires_at.map(|time| time.to_string()),
        "maxDownloads": terms.max_downloads, "allowPreview": terms.previews_allowed(options.preview_mode),
        "allowDownload": terms.allow_download, "allowedIps": secrets.map_or(&[][..], |it| &it.allowed_ips),
        "allowedHours": terms.hours.map(HourRange::from), "requireOtp": terms.require_otp,
        "watermark": terms.watermark, "pinned": options.pinned, "previewMode": options.preview_mode.name(),
        "allowUpload": options.allow_upload, "uploadOnly": options.upload_only,
        "maxUploads": options.max_uploads, "maxUploadBytes": options.max_upload_bytes,
        "termsSha256": options.consent.map(hex::encode),
    })
}
