//! Which of the server's own keys are in force, and when the last scheduled backup was written.

use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    CheckpointKeyRotated, KeyId, MasterKeyId, MasterKeySet, SecretRotated, Time,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ServerKeys {
    pub master: Option<(MasterKeyId, Time)>,
    secret: Option<(KeyId, Time)>,
    checkpoint: Option<(KeyId, Time)>,
    /// A signed note for each rotation of the checkpoint key, oldest first.
    pub successions: std::sync::Arc<[String]>,
    pub last_backup: Option<Time>,
}

impl ServerKeys {
    pub fn secret(&self) -> KeyId {
        self.secret.map_or(KeyId::SERVER_SECRET, |(key, _)| key)
    }

    pub fn checkpoint_seed(&self) -> KeyId {
        self.checkpoint.map_or(KeyId::CHECKPOINT_SEED, |(key, _)| key)
    }

    pub fn secret_rotated(&self) -> Option<Time> {
        self.secret.map(|(_, time)| time)
    }

    pub fn checkpoint_rotated(&self) -> Option<Time> {
        self.checkpoint.map(|(_, time)| time)
    }

    pub fn is_all_under(&self, master: MasterKeyId) -> bool {
        self.master.is_some_and(|(id, _)| id == master)
    }
}

impl State {
    pub(crate) fn master_key_set(&mut self, e: &MasterKeySet, cx: &Context) -> Folded {
        self.server_keys.master = Some((e.id, cx.time));
        Ok(())
    }

    pub(crate) fn secret_rotated(&mut self, e: &SecretRotated, cx: &Context) -> Folded {
        self.server_keys.secret = Some((self.keys.claim(e.key), cx.time));
        Ok(())
    }

    pub(crate) fn checkpoint_key_rotated(
        &mut self,
        e: &CheckpointKeyRotated,
        cx: &Context,
    ) -> Folded {
        let own = &mut self.server_keys;
        self.keys.destroy(own.checkpoint_seed(), cx);
        own.checkpoint = Some((self.keys.claim(e.key), cx.time));
        own.successions = own.successions.iter().chain([&e.succession]).cloned().collect();
        Ok(())
    }

    pub(crate) fn backup_written(&mut self, cx: &Context) -> Folded {
        self.server_keys.last_backup = Some(cx.time);
        Ok(())
    }
}
