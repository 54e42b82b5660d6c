//! File content on an S3 server that is away, throttling, slow or wrongly named.

use crate::support::{
    ADMIN_TOKEN, Answer, Bucket, Client, Process, S3, S3Link, World, id_of, json, output_of, route,
    shareledger, wait_until,
};

const SLOW_DOWN: Option<(u16, &str)> = Some((503, "SlowDown"));
const DENIED: Option<(u16, &str)> = Some((403, "AccessDenied"));

struct Store {
    link: S3Link,
    bucket: Bucket,
    directory: tempfile::TempDir,
    _s3: S3,
}

impl Store {
    fn start() -> Self {
        let s3 = S3::start();
        let link = S3Link::to(&s3.endpoint);
        let bucket = Bucket::create(&s3.endpoint);
        Self { link, bucket, directory: tempfile::tempdir().unwrap(), _s3: s3 }
    }

    fn url(&self) -> String {
        self.bucket.url_through(&self.link.endpoint)
    }

    fn world(&self) -> World {
        World::on_sled(&["--content-url", &self.url()])
    }

    fn serve(&self, url: &str) -> Process {
        Process::serve(&self.directory.path().join("data"), &["--content-url", url])
    }

    fn run(&self, arguments: &[&str]) {
        let mut command = shareledger();
        output_of(
            command
                .current_dir(&self.directory)
                .args(arguments)
                .args(["--content-url", &self.url()]),
        );
    }
}

/// Two parts to upload, and four pieces to download.
fn large() -> Vec<u8> {
    (0..13 << 20).map(|n: u32| (n % 251) as u8).collect()
}

fn content(admin: &Client, file: &str) -> Answer {
    admin.get(&format!("/api/files/{}/content", id_of(file)))
}

fn deleted_folder(admin: &Client, files: usize) -> String {
    let folder = admin.folder("old", None);
    (0..files).for_each(|n| _ = admin.upload(&format!("{n}.txt"), "secret", Some(&folder)));
    admin.delete(&format!("{}?recursive=true", route(&folder))).expect(204);
    folder
}

fn erase(admin: &Client, folder: &str) -> Answer {
    admin.post(&format!("/api/admin/resources/folder/{}/erase", id_of(folder)), json!({}))
}

#[test]
#[ignore = "needs moto"]
fn finished_erasures_are_remembered_and_the_rest_never_hold_up_a_start() {
    let store = Store::start();
    let mut world = store.world();
    let admin = world.admin.clone();
    let kept = world.admin.folder("kept", None);
    let [done, unfinished] = [150, 2].map(|files| deleted_folder(&admin, files));
    erase(&admin, &done).expect(204);
    world.restart_without_snapshots();
    erase(&admin, &done).expect(204);
    assert_eq!((store.link.seen("DELETE"), store.bucket.objects()), (150, 2));

    store.link.refuse(|_| DENIED);
    assert!(erase(&admin, &unfinished).refused(503, "unavailable").contains("still stored"));
    store.link.refuse(|_| SLOW_DOWN);
    world.restart();
    admin.get("/readyz").expect(200);
    assert_eq!(admin.check("user:admin", "READ", &kept), "owner");
    world.user("leaver");
    admin.post("/api/admin/users/leaver/erase", json!({})).expect(204);
    assert_eq!(store.bucket.objects(), 2);

    store.link.refuse(|_| None);
    wait_until(|| store.bucket.objects() == 0);
}

#[test]
#[ignore = "needs moto"]
fn an_erasure_in_a_wrong_bucket_is_finished_once_the_name_is_mended() {
    let store = Store::start();
    let node = store.serve(&store.url());
    let folder = deleted_folder(&node.admin(), 1);
    node.terminate();

    let node = store.serve(&store.url().replace("s3://", "s3://x"));
    let refusal = erase(&node.admin(), &folder).refused(503, "unavailable");
    assert!(refusal.contains("the bucket does not exist"), "{refusal}");
    node.terminate();
    // Under another prefix, nothing shows that the file is elsewhere.
    let node = store.serve(&store.url().replace("/files", "/flies"));
    erase(&node.admin(), &folder).expect(204);
    node.terminate();
    assert_eq!(store.bucket.objects(), 1);

    let _node = store.serve(&store.url());
    wait_until(|| store.bucket.objects() == 0);
}

#[test]
#[ignore = "needs moto"]
fn a_missing_bucket_is_named_in_the_log_at_start() {
    let store = Store::start();
    let log = store.directory.path().join("log");
    let mut serve = shareledger();
    serve.current_dir(&store.directory).env("RUST_LOG", "error");
    serve.args(["serve", "--listen", "127.0.0.1:0", "--content-url"]);
    serve.arg(store.url().replace("s3://", "s3://x")).stderr(std::fs::File::create(&log).unwrap());
    let node = Process::start(&mut serve);
    wait_until(|| std::fs::read_to_string(&log).unwrap().contains("bucket does not exist"));
    node.admin().send("POST", "/api/files?name=a", "a").refused(503, "unavailable");
}

#[test]
#[ignore = "needs moto"]
fn what_was_remembered_does_not_hold_for_a_restored_ledger() {
    let store = Store::start();
    let data = store.directory.path().join("data");
    let node = store.serve(&store.url());
    let folder = node.admin().folder("old", None);
    node.admin().upload("a.txt", "secret", Some(&folder));
    node.terminate();
    store.run(&["backup", "--output", "before.tar"]);
    let delete_and_erase = |node: Process| {
        node.admin().delete(&format!("{}?recursive=true", route(&folder))).expect(204);
        let status = erase(&node.admin(), &folder).status;
        node.terminate();
        status
    };
    assert_eq!(delete_and_erase(store.serve(&store.url())), 204);
    let marker = std::fs::read(data.join("removed")).unwrap();

    std::fs::remove_dir_all(&data).unwrap();
    store.run(&["restore", "before.tar"]);
    store.link.refuse(|_| DENIED);
    assert_eq!((delete_and_erase(store.serve(&store.url())), store.bucket.objects()), (503, 1));
    store.link.refuse(|_| None);
    std::fs::write(data.join("removed"), marker).unwrap();
    let _node = store.serve(&store.url());
    wait_until(|| store.bucket.objects() == 0);
}

#[test]
#[ignore = "needs moto, and a minute"]
fn an_upload_over_a_slow_link_outlasts_the_servers_timeouts() {
    let store = Store::start();
    let world = store.world();
    let bytes = large().repeat(3);
    let admin = &world.admin;
    let link = &store.link;
    link.limit(Some(350_000));
    let file = std::thread::scope(|scope| {
        let upload = scope.spawn(|| admin.upload("large.bin", bytes.clone(), None));
        // One part at that pace is enough: it takes 36 seconds.
        wait_until(|| link.seen("partNumber=1") == 1);
        link.limit(None);
        upload.join().unwrap()
    });
    assert_eq!(link.seen("partNumber=1"), 1);
    assert!(content(admin, &file).body == bytes);
}

#[test]
#[ignore = "needs moto"]
fn a_refused_upload_gets_503_and_a_client_that_leaves_leaves_no_parts() {
    let store = Store::start();
    let world = store.world();
    store.link.refuse(|request| DENIED.filter(|_| request.contains("partNumber=2")));
    // The server may answer, and hang up, before it has read the whole body.
    let answer = world.admin.try_send("POST", "/api/files?name=large.bin", large());
    assert!(answer.map_or(true, |answer| answer.status == 503));
    wait_until(|| store.bucket.unfinished_uploads() == 0);
    assert_eq!((store.link.seen("?uploads"), store.bucket.objects()), (1, 0));

    store.link.refuse(|_| None);
    let mut client = std::net::TcpStream::connect(&world.admin.base()["http://".len()..]).unwrap();
    let head = format!(
        "POST /api/files?name=a HTTP/1.1\r\nhost: a\r\nauthorization: Bearer {ADMIN_TOKEN}\r\n\
         content-length: 99000000\r\n\r\n"
    );
    std::io::Write::write_all(&mut client, &[head.as_bytes(), &large()].concat()).unwrap();
    wait_until(|| store.bucket.unfinished_uploads() == 1);
    drop(client);
    wait_until(|| store.bucket.unfinished_uploads() == 0);
}
