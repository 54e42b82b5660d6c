//! Opening a PDF as a viewer does, and refusing one that would show something bare.

use anyhow::{Result, ensure};
use lopdf::{Document, IncrementalDocument, Object};

/// A file that is encrypted with an empty password comes back decrypted.
pub fn open(input: &[u8]) -> Result<Document> {
    let mut document = Document::load_mem(input)?;
    if let Ok(Object::Dictionary(encryption)) = document.trailer.get(b"Encrypt").cloned() {
        // MuPDF writes this dictionary in the trailer, and lopdf reads it only as an object.
        document.trailer.remove(b"Encrypt");
        let mut update = IncrementalDocument::create_from(input.to_vec(), document);
        let mut updated = Vec::new();
        let id = update.new_document.add_object(encryption);
        update.new_document.trailer.set("Encrypt", id);
        update.save_to(&mut updated)?;
        document = Document::load_mem(&updated)?;
    }
    ensure!(!document.trailer.has(b"Encrypt"), "the PDF needs a password");
    ensure!(
        !document.objects.values().any(attaches_a_file),
        "the PDF has attachments, which would stay bare"
    );
    let is_dynamic = document.catalog()?.get_deref(b"NeedsRendering", &document);
    ensure!(
        !is_dynamic.and_then(Object::as_bool).unwrap_or(false),
        "the PDF is an XFA form, whose pages a viewer makes anew"
    );
    Ok(document)
}

fn attaches_a_file(object: &Object) -> bool {
    match object {
        Object::Dictionary(entries) => {
            entries.has(b"EF") || entries.iter().any(|(_, it)| attaches_a_file(it))
        }
        Object::Stream(stream) => stream.dict.has_type(b"EmbeddedFile"),
        Object::Array(items) => items.iter().any(attaches_a_file),
        _ => false,
    }
}
