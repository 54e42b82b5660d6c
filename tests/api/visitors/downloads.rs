//! Tickets, limits, zips and previews.

use crate::support::{Client, Json, Link, Process, Value, World, column, id_of, json, output_of};
use std::io::Read;

fn count(world: &World, link: &Link) -> u64 {
    world.admin.get(&link.route).expect(200)["currentDownloads"].as_u64().unwrap()
}

#[test]
fn looking_at_a_link_counts_nothing() {
    let world = World::new();
    let link = world.admin.share_report(json!({"maxDownloads": 1}));
    let bot = world.anonymous().header("accept", "*/*");
    assert!(bot.get(&link.path).content().starts_with("<!doctype html>"));
    let ticket = bot.send("HEAD", &link.at("/download"), "").header("location").to_owned();
    assert_eq!(bot.send("HEAD", &ticket, "").header("content-length"), "10");
    bot.header("range", "bytes=10-").get(&ticket).expect(416);
    assert_eq!(count(&world, &link), 0);
    assert_eq!(bot.get(&ticket).content(), "the report");
    bot.get(&ticket).refused(410, "ticket_used");
    bot.download(&link).refused(410, "download_limit");
    assert_eq!(world.admin.get(&link.route).expect(200)["status"], "EXHAUSTED");
}

/// Takes a ticket for each client, and then redeems them all at once. Returns how many got bytes.
fn stampede(clients: &[Client], link: &Link) -> usize {
    let start = std::sync::Barrier::new(clients.len());
    std::thread::scope(|scope| {
        let racers = clients.iter().map(|client| {
            let ticket = client.ticket(link);
            let start = &start;
            scope.spawn(move || (start.wait(), client.get(&ticket)).1)
        });
        let answers = racers.collect::<Vec<_>>().into_iter().map(|racer| racer.join().unwrap());
        let (served, refused): (Vec<_>, Vec<_>) =
            answers.partition(|answer| answer.text() == "the report");
        refused.iter().for_each(|answer| _ = answer.refused(410, "download_limit"));
        served.len()
    })
}

#[test]
fn a_hundred_clients_on_a_limit_of_five_get_exactly_five() {
    let world = World::new();
    let link = world.admin.share_report(json!({"maxDownloads": 5}));
    assert_eq!(stampede(&vec![world.anonymous(); 100], &link), 5);
    assert_eq!((count(&world, &link), world.audit("action=download&result=success").len()), (5, 5));
}

#[test]
fn a_download_resumes_for_an_hour_up_to_twice_its_size_and_counts_once() {
    let mut world = World::new();
    let link = world.admin.share_report(json!({"maxDownloads": 2}));
    let visitor = world.anonymous();
    let (first, second) = (visitor.ticket(&link), visitor.ticket(&link));
    let range = |ticket: &str, range: &str| visitor.header("range", range).get(ticket);
    assert_eq!(range(&first, "bytes=1-").text(), "he report");
    assert_eq!(count(&world, &link), 1);
    visitor.get(&second).expect(200);
    world.restart_without_snapshots();

    assert_eq!(range(&second, "bytes=4-").text(), "report");
    range(&second, "bytes=0-").expect(206);
    range(&second, "bytes=0-4").refused(410, "ticket_used");
    range(&second, "bytes=0-3").expect(206);
    range(&first, "bytes=0-1,3-4").refused(410, "ticket_used");
    world.advance(3599);
    range(&first, "bytes=0-0").expect(206);
    world.advance(1);
    range(&first, "bytes=0-0").refused(410, "ticket_used");
    visitor.download(&link).refused(410, "download_limit");
    assert_eq!((count(&world, &link), world.audit("action=resume").len()), (2, 4));
}

#[test]
fn a_ticket_is_bound_to_its_address_link_and_time() {
    let world = World::new();
    let link = world.admin.share_report(json!({}));
    let other = world.admin.share_report(json!({}));
    let visitor = world.anonymous().from("192.0.2.1");
    let ticket = visitor.ticket(&link);
    visitor.from("192.0.2.2").get(&ticket).refused(403, "forbidden");
    visitor.get(&ticket.replace(&link.path, &other.path)).refused(403, "forbidden");
    visitor.get(&format!("{ticket}A")).refused(403, "forbidden");
    world.advance(600);
    visitor.get(&ticket).refused(410, "ticket_used");
    assert_eq!(count(&world, &link), 0);
}

#[test]
fn several_files_come_as_one_zip_with_safe_names() {
    let world = World::new();
    let folder = world.admin.folder("자료", None);
    for (name, content) in
        [("분기 보고서.txt", "one"), ("../../evil", "two"), ("a.txt", "three"), ("A.txt", "")]
    {
        world.admin.upload(name, content, Some(&folder));
    }
    let link = world.admin.share(&folder, json!({}));
    let stale = world.anonymous().ticket(&link);
    let visitor = world.anonymous().header("range", "bytes=5-");
    let ticket = visitor.ticket(&link);
    let answer = visitor.get(&ticket);
    assert_eq!(
        (answer.status, answer.header("content-type"), answer.header("cache-control")),
        (200, "application/zip", "no-store")
    );
    assert_eq!(answer.body[7] & 0x08, 0x08, "the UTF-8 flag");
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(answer.body)).unwrap();
    for (name, content) in [
        ("자료/분기 보고서.txt", "one"),
        ("자료/.._.._evil", "two"),
        ("자료/a.txt", "three"),
        ("자료/A (2).txt", ""),
    ] {
        assert_eq!(std::io::read_to_string(zip.by_name(name).unwrap()).unwrap(), content);
    }
    visitor.get(&ticket).refused(410, "ticket_used");
    world.admin.upload("added.txt", "x", Some(&folder));
    visitor.get(&stale).refused(410, "ticket_used");
    assert_eq!((count(&world, &link), world.audit("action=download&result=success").len()), (1, 1));
}

#[test]
fn previews_are_inert_seekable_and_not_counted() {
    let world = World::new();
    let folder = world.admin.folder("f", None);
    let link = world.admin.share(&folder, json!({"allowDownload": false}));
    let preview = |name: &str| {
        link.at(&format!(
            "/preview?file={}",
            id_of(&world.admin.upload(name, "<script>x</script>", Some(&folder)))
        ))
    };
    let text = "text/plain; charset=utf-8";
    for (name, shown_as) in [
        ("a.svg", "image/svg+xml"),
        ("a.html", text),
        ("a.md", text),
        ("a.pdf", "application/pdf"),
        ("a.png", "image/png"),
        ("a.mp3", "audio/mpeg"),
    ] {
        let answer = world.anonymous().get(&preview(name));
        assert_eq!(
            (answer.status, answer.header("content-type"), answer.header("x-content-type-options")),
            (200, shown_as, "nosniff")
        );
        assert!(
            answer.header("content-security-policy").starts_with("sandbox;")
                && answer.header("content-disposition").starts_with("inline")
        );
        assert_eq!(
            (answer.header("cache-control"), answer.header("referrer-policy")),
            ("no-store", "no-referrer")
        );
    }
    assert_eq!(
        world.anonymous().header("range", "bytes=1-6").get(&preview("a.mp4")).text(),
        "script"
    );
    world.anonymous().get(&preview("a.bin")).refused(415, "no_preview");
    world.anonymous().download(&link).refused(403, "forbidden");
    assert_eq!((count(&world, &link), world.audit("action=preview&result=success").len()), (0, 7));
}

#[test]
fn a_limit_turns_previews_off_unless_asked_for_and_stops_them_when_reached() {
    let world = World::new();
    let link = world.admin.share_report(json!({"maxDownloads": 1}));
    let preview = || world.anonymous().get(&link.at("/preview"));
    preview().refused(403, "forbidden");
    assert!(
        world.admin.put(&link.route, json!({"allowPreview": true})).expect(200)["warnings"][0]
            .text()
            .contains("preview")
    );
    preview().expect(200);
    world.anonymous().download(&link).expect(200);
    preview().refused(410, "download_limit");
}

#[test]
fn repeats_within_a_minute_become_one_event_with_a_count() {
    let mut world = World::new();
    let link = world.admin.share_report(json!({}));
    let visitor = world.anonymous();
    let view = |address, times| {
        (0..times).for_each(|_| _ = visitor.from(address).get(&link.path).expect(200))
    };
    view("192.0.2.1", 30);
    view("192.0.2.2", 1);
    world.advance(60);
    view("192.0.2.1", 3);
    world.restart();
    let log = world.admin.all(&format!("{}/logs?ip=192.0.2.1", link.route));
    assert_eq!(column(&log, "count"), ["2", "1", "29", "1"]);
    assert_eq!(world.audit("ip=192.0.2.2&action=access").len(), 1);
}

fn peak_memory_kb(server: &Process) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.child.id())).unwrap();
    status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

/// `LARGE_FILE_BYTES=5000000000` is the full run, which also needs ZIP64.
#[test]
#[ignore = "needs unzip, /proc and room on the disk"]
fn memory_stays_flat_for_large_uploads_a_stalled_reader_and_a_zip() {
    let size = std::env::var("LARGE_FILE_BYTES").map_or(200_000_000, |text| text.parse().unwrap());
    let directory = tempfile::tempdir().unwrap();
    let server = Process::serve(&directory.path().join("data"), &[]);
    let admin = server.admin();
    let folder = server.admin().folder("f", None);
    // The first transfers start threads and their heaps, whatever the size, so a small file goes first.
    admin.upload("small.txt", vec![7; 4 << 20], Some(&folder));
    let link = admin.share(&folder, json!({}));
    admin.anonymous().download(&link).expect(200);
    let before = peak_memory_kb(&server);

    let body = reqwest::blocking::Body::sized(std::io::repeat(7).take(size), size);
    let made: Value = admin
        .open("POST", &format!("/api/files?name=large&parent={folder}"), body)
        .unwrap()
        .json()
        .unwrap();
    let open = |query: &str| {
        admin
            .open("GET", admin.get(&link.at(&format!("/download{query}"))).header("location"), "")
            .unwrap()
    };
    let single = format!("?file={}", made["id"].text());
    let _stalled = [open(&single), open("")];
    assert_eq!(open(&single).copy_to(&mut std::io::sink()).unwrap(), size);
    let zip = directory.path().join("all.zip");
    open("").copy_to(&mut std::fs::File::create(&zip).unwrap()).unwrap();
    output_of(std::process::Command::new("unzip").arg("-t").arg(zip));
    let inlet = admin.share(&folder, json!({"uploadOnly": true}));
    let body = reqwest::blocking::Body::sized(std::io::repeat(7).take(size), size);
    assert_eq!(
        admin.anonymous().open("POST", &inlet.at("/uploads?name=sent"), body).unwrap().status(),
        201
    );
    let grown = peak_memory_kb(&server) - before;
    println!("{size} bytes raised peak resident memory by {grown} kB");
    assert!(grown < 32_000, "{grown} kB");
}
