use crate::support::{World, column, id_of, json, route};

fn content(file: &str) -> String {
    format!("/api/files/{}/content", id_of(file))
}

#[test]
fn a_file_comes_back_whole_or_by_range_and_each_download_is_recorded() {
    let world = World::new();
    let alice = world.user("alice");
    let bytes: Vec<u8> = (0..3_000_000_u32).map(|n| (n % 251) as u8).collect();
    let file = alice.upload("data.bin", bytes.clone(), None);
    let whole = alice.get(&content(&file));
    assert!(whole.body == bytes);
    assert_eq!(whole.header("cache-control"), "no-store");
    let part = alice.header("range", "bytes=524280-1048580").get(&content(&file));
    assert_eq!((part.status, part.header("content-range")), (206, "bytes 524280-1048580/3000000"));
    assert!(part.body == bytes[524_280..=1_048_580]);
    alice
        .header("range", "bytes=3000000-")
        .get(&content(&file))
        .refused(416, "range_not_satisfiable");
    alice.send("HEAD", &content(&file), "").expect(200);
    assert_eq!(column(&world.audit("action=download"), "actor"), ["user:alice", "user:alice"]);
}

#[test]
fn an_upload_reports_its_size_hash_and_type() {
    let world = World::new();
    let made = world.admin.send("POST", "/api/files?name=abc.pdf", "abc").expect(201);
    assert_eq!((&made["size"], &made["contentType"]), (&json!(3), &json!("application/pdf")));
    assert_eq!(made["sha256"], "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    assert_eq!(world.admin.get(&content(&world.admin.upload("empty", "", None))).content(), "");
}

#[test]
fn a_multipart_body_is_read_as_its_one_file() {
    let world = World::new();
    let form = world.admin.header("content-type", "multipart/form-data; boundary=B");
    let large = "x".repeat(3 << 20);
    let part = format!(
        "--B\r\nContent-Disposition: form-data; name=\"file\"; filename=\"보고서.txt\"\r\n\r\n{large}\r\n"
    );
    let file = form.send("POST", "/api/files", format!("{part}--B--\r\n")).reference();
    assert_eq!(world.admin.get(&route(&file)).expect(200)["name"], "보고서.txt");
    assert!(world.admin.get(&content(&file)).content() == large);
    let small = part.replace(&large, "x");
    form.send("POST", "/api/files", format!("{small}{small}--B--\r\n")).invalid("one file");
    form.send("POST", "/api/files", small).expect(400);
    assert_eq!(world.stored_files(), 1);
}

#[test]
fn a_refused_upload_leaves_nothing() {
    let world = World::with(&["--max-upload-bytes", "10"]);
    let alice = world.user("alice");
    let folder = world.admin.folder("not hers", None);
    world.appends_nothing(|| {
        alice.send("POST", "/api/files", "x").invalid("name");
        alice
            .send("POST", &format!("/api/files?name=x&parent={folder}"), "x")
            .refused(404, "not_found");
        alice.send("POST", "/api/files?name=x", "eleven bytes").refused(413, "too_large");
        let chunked = reqwest::blocking::Body::new(&b"eleven bytes"[..]);
        assert_eq!(alice.open("POST", "/api/files?name=x", chunked).unwrap().status(), 413);
    });
    assert_eq!(world.stored_files(), 0);
}

#[test]
fn content_needs_real_access_and_a_revoke_is_never_answered_with_304() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let other = world.tenant("other");
    let file = alice.upload("a.txt", "secret", None);
    alice.grant(&file, "user:bob", "READ");
    let tag = bob.get(&content(&file)).header("etag").to_owned();
    alice.revoke(&file, "user:bob");
    for caller in [
        &bob.header("if-none-match", &tag),
        &other,
        &world.admin,
        &world.user_with("auditor", &["AUDIT"]),
    ] {
        caller.get(&content(&file)).refused(404, "not_found");
    }
    world.admin.grant(&file, "user:admin", "READ");
    assert_eq!(world.admin.get(&content(&file)).content(), "secret");
}

#[test]
fn names_are_kept_in_nfc_and_stay_text_in_headers() {
    let world = World::new();
    let decomposed = "\u{1107}\u{116e}\u{11ab}\u{1100}\u{1175} \"x\"\r\nSet-Cookie: a.pdf";
    let file = world.admin.upload(decomposed, "x", None);
    let answer = world.admin.get(&content(&file));
    assert_eq!(
        answer.header("content-disposition"),
        "attachment; filename=\"__ _x___Set-Cookie_ a.pdf\"; filename*=UTF-8''%EB%B6%84%EA%B8%B0%20%22x%22__Set-Cookie_%20a.pdf"
    );
    world.admin.share(&file, json!({}));
    assert_eq!(world.admin.all("/api/shares?q=분기").len(), 1);
}
