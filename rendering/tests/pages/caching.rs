//! What is drawn once, what each time, and what erasure leaves.

use crate::files::numbered;
use crate::harness::{Harness, dark_pixels, decoded, reason, sandbox, source, unreadable};
use futures_util::future::join_all;
use shareledger_admission::Party;
use shareledger_rendering::{Format, Office, RenderError, Source, Undrawable};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

#[tokio::test]
async fn each_page_is_drawn_once_and_the_count_comes_with_it() {
    let harness = Harness::new();
    let file = numbered(3);
    let first = harness.draw(&file, 1).await;
    let third = harness.draw(&file, 3).await;
    assert_eq!((first.width(), first.height()), (384, 192));
    assert_eq!(dark_pixels(&third), 80 * 24);
    assert!(dark_pixels(&first) < dark_pixels(&third) / 2);

    let pages = &harness.pages;
    assert_eq!(pages.count(unreadable(&file)).await.unwrap(), 3);
    assert_eq!(decoded(pages.page(unreadable(&file), 3, None).await.unwrap()), third);
    assert!(matches!(pages.page(unreadable(&file), 2, None).await, Err(RenderError::Fault(_))));
}

#[tokio::test]
async fn pages_that_do_not_exist_take_no_room() {
    let harness = Harness::new();
    let file = numbered(2);
    assert_eq!(harness.refusal(&file, 3).await, Undrawable::NoSuchPage);
    for number in [0, 3, u32::MAX] {
        let answer = harness.pages.page(unreadable(&file), number, None).await;
        assert_eq!(reason(answer), Undrawable::NoSuchPage);
    }
    assert_eq!(harness.cached_files(), 1);
}

#[tokio::test]
async fn a_mark_is_for_one_request() {
    let harness = Harness::new();
    let file = numbered(1);
    let marked = async |name: &str| {
        decoded(harness.pages.page(source(&file), 1, Some(&[name.into()])).await.unwrap())
    };
    let (first, second) = (marked("김민지").await, marked("bob@example.com").await);
    let bare = harness.draw(&file, 1).await;
    assert_eq!(bare, Harness::new().draw(&file, 1).await);
    assert!(first != bare && second != bare && first != second);
}

#[tokio::test]
async fn erasure_removes_what_was_drawn_and_what_was_being_drawn() {
    let harness = Harness::new();
    let old = numbered(1);
    let file = numbered(2);
    harness.draw(&old, 1).await;
    let Source { format, sha256, content, .. } = source(&file);
    let content = async {
        let content = content.await;
        harness.pages.forget_all()?;
        content
    };
    harness
        .pages
        .page(Source { party: Party::Server, format, sha256, content }, 1, None)
        .await
        .unwrap();
    assert_eq!(harness.cached_files(), 0);

    harness.draw(&old, 1).await;
    assert_eq!(harness.cached_files(), 2);
}

#[tokio::test]
async fn a_full_queue_turns_requests_away() {
    let harness = Harness::new();
    let file = numbered(1);
    let answers = join_all((0..50).map(|_| harness.pages.page(source(&file), 1, None))).await;
    let busy = answers.iter().filter(|it| matches!(it, Err(RenderError::Busy(_)))).count();
    assert_eq!((answers.iter().flatten().count(), busy), (34, 16));
}

fn script(directory: &Path, body: &str) -> PathBuf {
    // Another test's child could inherit a file that we had open for writing, and so make it busy.
    let text = directory.join("text");
    let path = directory.join("program");
    std::fs::write(&text, format!("#!/bin/sh\n{body}\n")).expect("a script");
    std::process::Command::new("cp").args([&text, &path]).status().expect("a copy");
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o700)).expect("its mode");
    path
}

#[tokio::test]
async fn a_child_that_dies_at_a_limit_is_remembered_and_one_that_fails_is_not() {
    let directory = tempfile::tempdir().unwrap();
    let file = numbered(1);
    let harness = Harness::running(&script(directory.path(), "exit 1"));
    assert!(matches!(harness.pages.count(source(&file)).await, Err(RenderError::Fault(_))));
    assert_eq!(harness.cached_files(), 0);

    let harness = Harness::running(&script(directory.path(), "kill -KILL $$"));
    assert_eq!(harness.refusal(&file, 1).await, Undrawable::TooLarge);
    assert_eq!(reason(harness.pages.count(unreadable(&file)).await), Undrawable::TooLarge);
}

#[tokio::test]
async fn an_office_document_is_converted_only_for_a_page_that_is_not_cached() {
    let directory = tempfile::tempdir().unwrap();
    let file = numbered(2);
    let harness = Harness::new();
    let program = script(directory.path(), "cp document.odt document.pdf");
    let converter = &Office::new(&program, directory.path().join("previews")).within(sandbox());
    let format = Format::Office { converter, extension: "odt" };
    let pages = &harness.pages;
    assert_eq!(pages.count(Source { format, ..source(&file) }).await.unwrap(), 2);
    pages.page(Source { format, ..unreadable(&file) }, 1, None).await.unwrap();

    converter.forget_all().unwrap();
    pages.page(Source { format, ..unreadable(&file) }, 1, None).await.unwrap();
    assert!(pages.page(Source { format, ..unreadable(&file) }, 2, None).await.is_err());
}

#[tokio::test]
async fn a_request_can_move_between_threads() {
    let drawn = tokio::spawn(async { Harness::new().draw(&numbered(1), 1).await });
    drawn.await.unwrap();
}
