//! An encrypted data directory, as format 2 wrote it.

use crate::support::collect;
use shareledger_events::{KeyId, Keyring};
use shareledger_storage::content::Content;
use shareledger_storage::encryption::MasterKey;
use shareledger_storage::loss::open_whole_log;
use shareledger_storage::{DataDir, Head};
use shareledger_test_services::copy_directory;
use std::path::Path;
use std::sync::Arc;

#[tokio::test]
async fn its_log_keys_and_files_still_open() {
    let fixture =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/format-2-encrypted");
    let copy = tempfile::tempdir().unwrap();
    copy_directory(&fixture.join("data"), copy.path());
    let directory = Arc::new(DataDir::open(copy.path()).unwrap());
    let master = MasterKey::read(&fixture.join("master.key")).unwrap();

    let (log, _) = open_whole_log(&directory, None, Some(master), None).unwrap();
    let keys = Keyring::new(log.keys(KeyId::MIN).unwrap());
    let mut head = Head::default();
    head.catch_up(&*log, &keys, log.head().unwrap()).unwrap();

    let content = Content::open(&directory, None).unwrap();
    let mut files = Vec::new();
    for (_, file) in head.state.stored_files() {
        assert!(file.key.is_some());
        files.push(collect(content.read(&keys, file, 0..file.size).await.unwrap()).await);
    }
    files.sort_by_key(Vec::len);
    assert!(files == [b"kept".to_vec(), vec![0; (256 << 10) + 1]]);
}
