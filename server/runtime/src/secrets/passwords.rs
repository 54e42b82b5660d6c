//! argon2id, off the async threads and a few at a time, since each hash takes 19 MiB and a core.

use crate::admission::party_of;
use crate::error::Error;
use anyhow::anyhow;
use argon2::password_hash::{self, SaltString};
use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use shareledger_admission::Gate;
use shareledger_core::Origin;
use shareledger_core::input::{Password, Patch};
use shareledger_events::PasswordHash;

pub struct Passwords(Gate);

fn hash_now(password: &Password) -> Result<PasswordHash, password_hash::Error> {
    let salt = SaltString::encode_b64(&rand::random::<[u8; 16]>())?;
    Ok(PasswordHash {
        phc: Argon2::default().hash_password(password.0.as_bytes(), &salt)?.to_string(),
    })
}

impl Passwords {
    pub fn behind(gate: Gate) -> Self {
        Self(gate)
    }

    async fn run<T: Send + 'static>(
        &self,
        origin: Origin,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Error> {
        let turn = self.0.enter(party_of(origin)).await?;
        // The turn moves with the work, which goes on even if the client hangs up.
        let done = tokio::task::spawn_blocking(move || (work(), drop(turn)).0);
        Ok(done.await.map_err(anyhow::Error::from)?)
    }

    pub async fn hash(&self, origin: Origin, password: Password) -> Result<PasswordHash, Error> {
        Ok(self
            .run(origin, move || hash_now(&password))
            .await?
            .map_err(|error| anyhow!("cannot hash a password: {error}"))?)
    }

    pub async fn hash_optional(
        &self,
        origin: Origin,
        password: Option<Password>,
    ) -> Result<Option<PasswordHash>, Error> {
        match password {
            Some(password) => self.hash(origin, password).await.map(Some),
            None => Ok(None),
        }
    }

    pub async fn hash_patch(
        &self,
        origin: Origin,
        password: Patch<Password>,
    ) -> Result<Patch<PasswordHash>, Error> {
        match password {
            Some(password) => self.hash_optional(origin, password).await.map(Some),
            None => Ok(None),
        }
    }

    /// Returns `stored` if the password fits it. With nothing stored it takes just as long.
    pub async fn try_against(
        &self,
        origin: Origin,
        password: Password,
        stored: Option<PasswordHash>,
    ) -> Result<Option<PasswordHash>, Error> {
        self.run(origin, move || {
            let Some(parsed) =
                stored.as_ref().and_then(|hash| argon2::PasswordHash::new(&hash.phc).ok())
            else {
                std::hint::black_box(hash_now(&password).ok());
                return None;
            };
            let fits = Argon2::default().verify_password(password.0.as_bytes(), &parsed).is_ok();
            stored.filter(|_| fits)
        })
        .await
    }
}
