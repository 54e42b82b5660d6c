//! ring's AES-256-GCM behind the traits that `aead-stream` asks for.

use aead_stream::aead::array::typenum::{U12, U16};
use aead_stream::aead::inout::InOutBuf;
use aead_stream::aead::{AeadCore, AeadInOut, Error, Nonce, Result, Tag, TagPosition};
use ring::aead::{self, AES_256_GCM, Aad, LessSafeKey, UnboundKey};
use shareledger_events::Key;

pub struct AesGcm(LessSafeKey);

impl AesGcm {
    pub fn new(key: Key) -> Self {
        Self(LessSafeKey::new(UnboundKey::new(&AES_256_GCM, &key.0).expect("the key has 32 bytes")))
    }
}

impl AeadCore for AesGcm {
    type NonceSize = U12;
    type TagSize = U16;
    const TAG_POSITION: TagPosition = TagPosition::Postfix;
}

impl AeadInOut for AesGcm {
    fn encrypt_inout_detached(
        &self,
        nonce: &Nonce<Self>,
        context: &[u8],
        buffer: InOutBuf<u8>,
    ) -> Result<Tag<Self>> {
        let nonce = aead::Nonce::assume_unique_for_key(nonce.0);
        let bytes = buffer.into_out_with_copied_in();
        let tag = self
            .0
            .seal_in_place_separate_tag(nonce, Aad::from(context), bytes)
            .map_err(|_| Error)?;
        tag.as_ref().try_into().map_err(|_| Error)
    }

    fn decrypt_inout_detached(
        &self,
        nonce: &Nonce<Self>,
        context: &[u8],
        buffer: InOutBuf<u8>,
        tag: &Tag<Self>,
    ) -> Result<()> {
        let nonce = aead::Nonce::assume_unique_for_key(nonce.0);
        let bytes = buffer.into_out_with_copied_in();
        let opened =
            self.0.open_in_place_separate_tag(nonce, Aad::from(context), tag.0.into(), bytes, 0..);
        opened.map(drop).map_err(|_| Error)
    }
}
