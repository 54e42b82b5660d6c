//! What file content must do wherever it is kept. The same suite runs against a directory and a bucket.

use crate::support::{collect, download, patterned_bytes, upload};
use sha2::{Digest, Sha256};
use shareledger_storage::DataDir;
use shareledger_storage::content::Content;
use shareledger_test_services::{Bucket, S3, files_in, holds};
use uuid::Uuid;

const CHUNK: u64 = 256 << 10;

#[tokio::test]
async fn a_directory_conforms_and_keeps_nothing_of_a_dropped_upload() {
    let temporary = tempfile::tempdir().unwrap();
    let directory = DataDir::create_or_open(temporary.path()).unwrap();
    let content = Content::open(&directory, None).unwrap();
    assert_conforms(&content).await;

    let mut unfinished = content.begin(Uuid::new_v4(), false).await.unwrap();
    unfinished.write(&patterned_bytes(1 << 20)).await.unwrap();
    assert_eq!(files_in(&directory.content()).len(), 1);
    drop(unfinished);
    assert!(files_in(&directory.content()).is_empty());
}

#[test]
#[ignore = "needs moto"]
fn a_bucket_conforms() {
    let s3 = S3::start();
    let bucket = Bucket::create(&s3.endpoint);
    let temporary = tempfile::tempdir().unwrap();
    let directory = DataDir::create_or_open(temporary.path()).unwrap();
    let content = Content::open(&directory, Some(&bucket.url())).unwrap();
    tokio::runtime::Runtime::new().unwrap().block_on(assert_conforms(&content));
    assert_eq!(bucket.objects(), 0);
}

async fn assert_conforms(content: &Content) {
    for encrypted in [false, true] {
        for size in [0, 1, CHUNK, 3 * CHUNK + 5] {
            assert_file_is_kept_until_removed(content, size, encrypted).await;
        }
        assert_any_range_reads_back(content, encrypted).await;
    }
}

async fn assert_file_is_kept_until_removed(content: &Content, size: u64, encrypted: bool) {
    let bytes = patterned_bytes(size as usize);
    let blob = upload(content, &bytes, encrypted).await.unwrap();
    assert_eq!(blob.size, size);
    assert_eq!(blob.sha256[..], Sha256::digest(&bytes)[..]);
    assert!(download(content, &blob).await == bytes, "{size} bytes");
    let listed = content.list().await.unwrap();
    assert_eq!(Vec::from_iter(listed.iter().map(|(id, _)| *id)), [blob.id]);

    content.remove(blob.id).await.unwrap();
    assert!(content.list().await.unwrap().is_empty());
    assert!(content.read_stored(blob.id, 0..1).await.is_err());
    // An erasure that was interrupted removes the file again.
    content.remove(blob.id).await.unwrap();
}

async fn assert_any_range_reads_back(content: &Content, encrypted: bool) {
    let bytes = patterned_bytes(3 * CHUNK as usize + 5);
    let blob = upload(content, &bytes, encrypted).await.unwrap();
    for range in [0..1, CHUNK - 1..CHUNK + 1, CHUNK..2 * CHUNK, 7..3 * CHUNK + 1] {
        let found = collect(content.read_blob(&blob, range.clone()).await.unwrap()).await;
        assert!(found == bytes[range.start as usize..range.end as usize], "{range:?}");
    }
    let stored = collect(content.read_stored(blob.id, 0..1000).await.unwrap()).await;
    assert_eq!(holds(&stored, &bytes[..32]), !encrypted);
    content.remove(blob.id).await.unwrap();
}
