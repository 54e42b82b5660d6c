//! Values that a client holds and cannot forge: guests' logins, tickets, and users' JWTs.

use crate::ledger::Ledger;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use parking_lot::RwLock;
use ring::hmac;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shareledger_core::caller::Credential;
use shareledger_events::{Digest, Key, KeyId, Position, Time, UserId, codec};
use std::sync::Arc;
use uuid::Uuid;

pub const LOGIN_SECONDS: i64 = 3600;
const ISSUER: &str = "shareledger";
const TAG_BYTES: usize = 32;

pub struct Signer {
    ledger: Arc<Ledger>,
    /// This key comes from the first secret, since what it has named or hashed outlives a rotation.
    lasting: hmac::Key,
    current: RwLock<Arc<SigningKeys>>,
    writer_id: String,
    validation: Validation,
}

struct SigningKeys {
    slot: KeyId,
    values: hmac::Key,
    signing: EncodingKey,
    verifying: DecodingKey,
}

impl SigningKeys {
    fn new(slot: KeyId, secret: Key) -> Self {
        let jwt = secret.derive("jwt").0;
        Self {
            slot,
            values: hmac::Key::new(hmac::HMAC_SHA256, &secret.derive("signed values").0),
            signing: EncodingKey::from_secret(&jwt),
            verifying: DecodingKey::from_secret(&jwt),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Claims {
    iss: String,
    sub: String,
    iat: i64,
    exp: i64,
    /// The internal id, which a re-created user does not share.
    uid: u32,
    /// The log's position at sign-in; a later change of password ends the login.
    pos: u64,
}

impl Signer {
    pub fn new(ledger: Arc<Ledger>, writer_id: String) -> anyhow::Result<Self> {
        let first = SigningKeys::new(KeyId::SERVER_SECRET, ledger.secret(KeyId::SERVER_SECRET)?);
        let mut validation = Validation::new(Algorithm::HS256);
        validation.set_issuer(&[ISSUER]);
        // The library would read the system's clock.
        validation.validate_exp = false;
        Ok(Self {
            ledger,
            lasting: first.values.clone(),
            current: RwLock::new(Arc::new(first)),
            validation,
            writer_id,
        })
    }

    /// Asks the log each time, so that a rotation on any node holds as soon as it is seen.
    fn keys(&self) -> Arc<SigningKeys> {
        let slot = self.ledger.signing_slot();
        let current = self.current.read().clone();
        if current.slot == slot {
            return current;
        }
        let Ok(secret) = self.ledger.secret(slot) else {
            // Without the new secret, nothing may verify.
            return Arc::new(SigningKeys::new(slot, Key(rand::random())));
        };
        let keys = Arc::new(SigningKeys::new(slot, secret));
        *self.current.write() = keys.clone();
        keys
    }

    /// `context` says what the value is for and whom it is bound to. The value is not secret.
    pub fn sign<T: Serialize>(&self, context: &str, value: &T) -> String {
        let mut bytes = codec::encode(value);
        let tag = hmac::sign(&self.keys().values, &codec::encode(&(context, &bytes)));
        bytes.extend(tag.as_ref());
        BASE64_URL_SAFE_NO_PAD.encode(bytes)
    }

    pub fn verify<T: DeserializeOwned>(&self, context: &str, text: &str) -> Option<T> {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(text).ok()?;
        let (value, tag) = bytes.split_last_chunk::<TAG_BYTES>()?;
        hmac::verify(&self.keys().values, &codec::encode(&(context, value)), tag).ok()?;
        codec::decode(value).ok()
    }

    /// A random name for stored bytes, by which this node can tell those that it stored.
    pub fn new_blob_id(&self) -> Uuid {
        self.blob_id(rand::random())
    }

    pub fn is_own_blob(&self, blob: Uuid) -> bool {
        blob.as_bytes().first_chunk().is_some_and(|random| self.blob_id(*random) == blob)
    }

    fn blob_id(&self, random: [u8; 12]) -> Uuid {
        let tag = hmac::sign(&self.lasting, &codec::encode(&("blob", &self.writer_id, random)));
        Uuid::from_bytes(std::array::from_fn(|index| {
            *random.get(index).unwrap_or(&tag.as_ref()[index])
        }))
    }

    /// Makes a hash of something guessable useless to whoever lacks the server's secret.
    pub fn keyed(&self, digest: &Digest) -> Digest {
        let tag = hmac::sign(&self.lasting, &codec::encode(&("fingerprint", digest)));
        std::array::from_fn(|index| tag.as_ref()[index])
    }

    pub fn issue_jwt(
        &self,
        user: UserId,
        name: String,
        issued: Position,
        now: Time,
    ) -> anyhow::Result<String> {
        let iat = now.0 / 1000;
        let claims = Claims {
            iss: ISSUER.into(),
            sub: name,
            iat,
            exp: iat + LOGIN_SECONDS,
            uid: user.0,
            pos: issued.0,
        };
        Ok(jsonwebtoken::encode(&Header::default(), &claims, &self.keys().signing)?)
    }

    pub fn verify_jwt(&self, token: &str) -> Option<Credential> {
        let claims =
            jsonwebtoken::decode::<Claims>(token, &self.keys().verifying, &self.validation)
                .ok()?
                .claims;
        Some(Credential::Login {
            user: UserId(claims.uid),
            issued: Position(claims.pos),
            expires_at: Time(0).plus_seconds(claims.exp),
        })
    }
}
