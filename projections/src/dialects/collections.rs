//! Collections by owner and name, and their documents.

use super::document_index::{Clue, DocumentIndex};
use crate::containers::{SortedMap, SortedSet};
use crate::fold::{Context, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    CollectionShared, Document, DocumentDeleted, DocumentId, DocumentSaved, ResourceId,
};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Collections {
    shared: SortedSet<ResourceId>,
    documents: SortedMap<(ResourceId, DocumentId), Arc<Document>>,
    ids: SortedMap<(ResourceId, String), DocumentId>,
    documents_made: u32,
    index: DocumentIndex,
}

impl Collections {
    pub fn is_shared(&self, collection: ResourceId) -> bool {
        self.shared.contains(&collection)
    }

    pub fn next_document(&self) -> DocumentId {
        DocumentId(self.documents_made)
    }

    pub fn number_of(&self, collection: ResourceId, id: &str) -> Option<DocumentId> {
        self.ids.get(&(collection, id.to_owned())).copied()
    }

    pub(crate) fn document(&self, collection: ResourceId, number: DocumentId) -> Option<&Document> {
        self.documents.get(&(collection, number)).map(Arc::as_ref)
    }

    /// 0 if there is none.
    pub fn document_bytes(&self, collection: ResourceId, number: DocumentId) -> u64 {
        self.document(collection, number).map_or(0, |it| it.json.len() as u64)
    }

    /// Those that may fit every clue, oldest first.
    pub(crate) fn documents<'a: 'c, 'c>(
        &'a self,
        collection: ResourceId,
        clues: &'c [Clue],
        after: Option<DocumentId>,
    ) -> Box<dyn Iterator<Item = (DocumentId, &'a Document)> + 'c> {
        let first = after.map_or(DocumentId::MIN, |id| DocumentId(id.0.saturating_add(1)));
        if clues.is_empty() {
            let entries = self.documents.range((collection, first)..=(collection, DocumentId::MAX));
            return Box::new(entries.map(|((_, id), document)| (*id, &**document)));
        }
        let found = self.index.candidates(collection, clues, first);
        Box::new(found.filter_map(move |id| Some((id, self.document(collection, id)?))))
    }

    fn remove(&mut self, collection: ResourceId, id: DocumentId) {
        if let Some(document) = self.documents.remove(&(collection, id)) {
            self.ids.remove(&(collection, document.id.clone()));
            self.index.set(collection, id, None);
        }
    }

    pub(crate) fn drop_documents(&mut self, collection: ResourceId) {
        self.index.drop_collection(collection);
        for id in self.documents(collection, &[], None).map(|(id, _)| id).collect::<Vec<_>>() {
            self.remove(collection, id);
        }
    }
}

impl State {
    pub(crate) fn collection_shared(&mut self, e: &CollectionShared) -> Folded {
        self.resources.known(e.collection)?;
        self.collections.shared.insert(e.collection);
        Ok(())
    }

    pub(crate) fn document_saved(&mut self, e: &DocumentSaved, cx: &Context) -> Folded {
        self.resources.known(e.collection)?;
        let collections = &mut self.collections;
        collections.documents_made = collections.documents_made.saturating_add(e.is_new.into());
        if e.document >= collections.next_document() {
            return Err(crate::FoldError::UnknownId);
        }
        if let Some(document) = cx.open(&e.body)? {
            let removed = collections.document_bytes(e.collection, e.document);
            let added = document.json.len() as u64;
            collections.ids.insert((e.collection, document.id.clone()), e.document);
            collections.index.set(e.collection, e.document, Some(&document.json));
            collections.documents.insert((e.collection, e.document), Arc::new(document));
            self.count_text(e.collection, removed, added);
        }
        Ok(())
    }

    pub(crate) fn document_deleted(&mut self, e: &DocumentDeleted) -> Folded {
        self.resources.known(e.collection)?;
        self.count_text(e.collection, self.collections.document_bytes(e.collection, e.document), 0);
        self.collections.remove(e.collection, e.document);
        Ok(())
    }
}
