//! A link as the way in for one visitor's files.

use super::keeping::{Sender, keep};
use super::receiving::{Admitted, Received, content_type};
use serde::Serialize;
use sha2::{Digest as _, Sha256};
use shareledger_core::commands::files::storage::Consignor;
use shareledger_core::commands::visitors::guard::{LinkGuard, Visitor};
use shareledger_core::commands::visitors::uploads;
use shareledger_core::openapi::ToSchema;
use shareledger_core::quotas::Quotas;
use shareledger_core::{Origin, Outcome};
use shareledger_events::{Actor, Digest, GuestId, LinkId, UserId};
use shareledger_http::problem::Answer;
use shareledger_projections::Kind;
use shareledger_runtime::app::App;
use std::sync::Arc;
use uuid::Uuid;

/// Beyond the link's own limit, so that many who upload at once do not hold each other up.
const SPARE_UNFINISHED_BYTES: u64 = 1 << 30;

/// It says nothing of what else the folder holds.
#[derive(Serialize, ToSchema)]
pub struct Receipt {
    pub id: Uuid,
    name: String,
    /// The name, after the folders that it was sent in.
    path: String,
    size: u64,
    sha256: String,
}

pub struct LinkInlet {
    pub app: Arc<App>,
    pub link: LinkId,
    pub most_unfinished_bytes: u64,
    /// The files count against the quota of the folder's owner.
    pub owner: UserId,
    visitor: Visitor,
    sender: Sender,
}

impl LinkInlet {
    pub fn open(
        app: &Arc<App>,
        guard: &LinkGuard,
        visitor: Visitor,
        origin: Origin,
    ) -> Outcome<Self> {
        let folder = uploads::destination(guard, &visitor)?;
        let owner = guard.state.resources[folder].placement.latest().owner;
        let sender = Sender {
            origin,
            from: Consignor {
                tenant: guard.link.tenant,
                actor: guard.actor(&visitor),
                target: Some(folder),
                link: Some(guard.id),
            },
        };
        let most_unfinished_bytes =
            guard.loan.version.options().max_upload_bytes.saturating_add(SPARE_UNFINISHED_BYTES);
        Ok(Self { app: app.clone(), link: guard.id, most_unfinished_bytes, owner, visitor, sender })
    }

    pub fn origin(&self) -> Origin {
        self.sender.origin
    }

    pub fn guest(&self) -> Option<GuestId> {
        if let Actor::Guest(guest) = self.sender.from.actor { Some(guest) } else { None }
    }

    pub fn admit(
        &self,
        sender: Option<&str>,
        name: &str,
        declared_type: Option<String>,
    ) -> Outcome<Admitted> {
        self.admit_finishing(None, sender, name, declared_type)
    }

    /// The room that `upload` has reserved counts as free.
    pub fn admit_finishing(
        &self,
        upload: Option<Uuid>,
        sender: Option<&str>,
        name: &str,
        declared_type: Option<String>,
    ) -> Outcome<Admitted> {
        let state = &self.app.ledger.head().state;
        let guard =
            LinkGuard::new(state, self.link, state.now(self.app.now()), self.app.config.time_zone);
        let path = uploads::plain_path(&guard, sender, name)?;
        let name = uploads::last_name(&path);
        let content_type = content_type(declared_type, name);
        let quotas = Quotas::new(state, self.app.ledger.reservations()).finishing(upload);
        let room = uploads::room(&guard, quotas, &self.visitor, name, &content_type)?;
        Ok(Admitted::new(&self.app, path, content_type, room))
    }

    pub fn has_received(&self, id: Uuid) -> bool {
        let head = self.app.ledger.head();
        let reference = Kind::File.reference(&id.to_string());
        head.state.resources_called(self.sender.from.tenant, &reference).next().is_some()
    }

    /// `id` becomes the file's.
    pub async fn record(&self, id: Uuid, received: Received) -> Answer<Receipt> {
        self.record_as(move |_| id, received).await
    }

    /// For a form, which a browser sends again at a second press. The same file at the same `place`
    /// in it gets the same id, and so comes in once.
    pub async fn record_once(&self, place: String, received: Received) -> Answer<Receipt> {
        let app = self.app.clone();
        let request =
            Sha256::new().chain_update(format!("{} {place} {}", self.link.0, received.name));
        let id_of = move |sha256: Digest| {
            let keyed = app.signer.keyed(&request.chain_update(sha256).finalize().into());
            uuid::Builder::from_random_bytes(std::array::from_fn(|index| keyed[index])).into_uuid()
        };
        self.record_as(id_of, received).await
    }

    async fn record_as(
        &self,
        id_of: impl FnOnce(Digest) -> Uuid + Send + 'static,
        received: Received,
    ) -> Answer<Receipt> {
        let app = self.app.clone();
        let &Self { link, visitor, sender, .. } = self;
        keep(app.clone(), sender, received, async move |path, file| {
            let id = id_of(file.details.sha256);
            let receipt = Receipt {
                id,
                name: uploads::last_name(&path).into(),
                path: path.clone(),
                size: file.size,
                sha256: hex::encode(file.details.sha256),
            };
            let recorded = app.ledger.execute(sender.origin, move |tx| {
                uploads::receive(tx, link, &visitor, (id, path), file)
            });
            Ok((receipt, recorded.await?))
        })
        .await
    }
}
