//! One person's download counts once and can be finished.

use crate::support::{Client, Json, Link, Value, World, column, json, output_of, wait_until};
use std::io::Read;
use std::process::Command;

const SIZE: usize = 48 << 20;
const BREAKS: usize = if cfg!(target_os = "linux") { 30 } else { 5 };

fn large(world: &World, settings: Value) -> (Link, Vec<u8>) {
    let bytes: Vec<u8> = (0..251).collect::<Vec<u8>>().repeat(SIZE / 251);
    (world.admin.share(&world.admin.upload("large.bin", bytes.clone(), None), settings), bytes)
}

fn counted(world: &World) -> usize {
    world.audit("action=download&result=success").len()
}

#[test]
fn a_download_that_breaks_off_again_and_again_is_finished_also_after_a_restart() {
    let mut world = World::new();
    let (link, bytes) = large(&world, json!({"maxDownloads": 1}));
    let visitor = world.anonymous();
    let ticket = visitor.ticket(&link);
    let mut received = Vec::new();
    let rest = |received: &[u8]| {
        visitor
            .header("range", &format!("bytes={}-", received.len()))
            .open("GET", &ticket, "")
            .unwrap()
    };
    for _ in 0..BREAKS {
        let response = rest(&received);
        assert_eq!(response.status(), 206);
        // Reading more would grow the socket's buffer, and what waits there counts as sent.
        response.take(32 << 10).read_to_end(&mut received).unwrap();
    }
    wait_until(|| {
        column(&world.audit("action=system"), "type")
            .iter()
            .filter(|it| *it == "share.download_broke_off")
            .count()
            == BREAKS - 1
    });
    world.restart_without_snapshots();
    rest(&received).read_to_end(&mut received).unwrap();
    assert!(received == bytes && counted(&world) == 1);
}

#[test]
fn parallel_resumptions_together_get_no_more_than_the_budget() {
    let world = World::new();
    let (link, bytes) = large(&world, json!({"maxDownloads": 1}));
    let visitor = world.anonymous();
    let ticket = visitor.ticket(&link);
    visitor.header("range", "bytes=0-0").get(&ticket).expect(206);
    let open =
        [(); 4].map(|()| visitor.header("range", "bytes=1-").open("GET", &ticket, "").unwrap());
    assert!(open.iter().all(|response| response.status() == 206));
    let mut received = Vec::new();
    let finished = open.map(|mut response| response.read_to_end(&mut received).is_ok());
    assert!(finished[0] && !finished[3] && received.len() <= 2 * bytes.len(), "{finished:?}");
}

#[test]
fn a_range_on_the_download_route_continues_only_the_same_persons_download() {
    let mut world = World::new();
    let link = world
        .admin
        .share_report(json!({"maxDownloads": 1, "accessType": "PROTECTED", "password": "pw"}));
    let [kim, other] = [(); 2].map(|()| {
        world.anonymous().from("192.0.2.1").prove(&link.at("/verify"), json!({"password": "pw"}))
    });
    kim.download(&link).expect(200);
    world.restart_without_snapshots();
    let from = |who: &Client, start: usize| {
        who.header("range", &format!("bytes={start}-")).download(&link)
    };
    assert_eq!(from(&kim, 4).text(), "report");
    from(&kim, 10).expect(416);
    for refused in [from(&kim, 0), from(&other, 4), from(&kim.from("192.0.2.2"), 4)] {
        refused.refused(410, "download_limit");
    }
    assert_eq!([from(&kim, 1).status, from(&kim, 1).status], [206, 410]);
    let ticket = kim.header("range", "bytes=9-").ticket(&link);
    world.admin.put(&link.route, json!({"maxDownloads": 5})).expect(200);
    kim.get(&ticket).refused(410, "ticket_used");
    world.advance(3600);
    from(&kim, 9).expect(206);
    assert_eq!(counted(&world), 2);
}

#[test]
fn a_started_ticket_resumes_from_another_address_that_the_link_allows() {
    let world = World::new();
    let settings = json!({"maxDownloads": 1, "allowedIps": ["192.0.2.0/24"], "accessType": "PROTECTED", "password": "pw"});
    let link = world.admin.share_report(settings);
    let [phone, other] = [(); 2].map(|()| {
        world.anonymous().from("192.0.2.1").prove(&link.at("/verify"), json!({"password": "pw"}))
    });
    let ticket = phone.ticket(&link);
    let rest = |who: &Client, address| who.from(address).header("range", "bytes=4-").get(&ticket);
    rest(&phone, "192.0.2.2").refused(403, "forbidden");
    phone.get(&ticket).expect(200);
    rest(&phone, "198.51.100.1").refused(403, "ip_not_allowed");
    rest(&other, "192.0.2.2").refused(403, "forbidden");
    assert_eq!(rest(&phone, "192.0.2.2").text(), "report");
    assert_eq!(column(&world.audit("action=resume"), "ip"), ["192.0.2.2"]);
}

#[test]
#[ignore = "needs aria2c, wget and curl"]
fn download_managers_finish_on_a_limit_of_one() {
    let world = World::new();
    let directory = tempfile::tempdir().unwrap();
    let saved = directory.path().join("saved");
    let programs = [
        ("aria2c --no-conf -q -x4 -s4 -k1M -o saved", false),
        ("wget --no-config --no-proxy -q -c -O saved", true),
        ("curl -q -sSfL --noproxy * -C - -o saved", true),
    ];
    for (earlier, (program, continues)) in programs.into_iter().enumerate() {
        let (link, bytes) = large(&world, json!({"maxDownloads": 1}));
        if continues {
            let begun =
                world.anonymous().open("GET", &world.anonymous().ticket(&link), "").unwrap();
            std::io::copy(&mut begun.take(3 << 20), &mut std::fs::File::create(&saved).unwrap())
                .unwrap();
        }
        let (name, options) = program.split_once(' ').unwrap();
        let url = format!("{}/download", link.view["url"].text());
        output_of(
            Command::new(name)
                .args(options.split(' '))
                .arg(url)
                .env("no_proxy", "127.0.0.1")
                .current_dir(&directory),
        );
        assert!(std::fs::read(&saved).unwrap() == bytes, "{name}");
        assert_eq!(counted(&world), earlier + 1, "{name}");
    }
    assert!(world.audit("action=resume").len() > 2, "aria2c used one connection");
}
