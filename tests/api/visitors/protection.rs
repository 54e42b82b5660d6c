//! Passwords, lockouts, networks, hours and rate limits.

use crate::support::{Link, World, column, json};

fn protected(world: &World) -> Link {
    world
        .admin
        .share_report(json!({"accessType": "PROTECTED", "password": "secure123", "title": "Hush"}))
}

#[test]
fn a_password_opens_its_own_link_and_no_other() {
    let world = World::new();
    let link = protected(&world);
    let other = protected(&world);
    for rest in ["", "/files", "/preview", "/download"] {
        world.anonymous().get(&link.at(rest)).refused(401, "password_required");
    }
    let page = world.anonymous().browser().get(&link.path).text();
    assert!(
        page.contains("type=\"password\"") && !page.contains("Hush") && !page.contains("report")
    );
    world
        .anonymous()
        .post(&link.at("/verify"), json!({"password": "wrong"}))
        .refused(401, "invalid_credentials");

    let visitor = world.anonymous().prove(&link.at("/verify"), json!({"password": "secure123"}));
    assert_eq!(visitor.download(&link).content(), "the report");
    visitor.get(&other.path).refused(401, "password_required");
    visitor.get("/api/me").refused(401, "unauthorized");
    let ticket = visitor.ticket(&link);
    world.anonymous().get(&ticket).refused(401, "password_required");
    world
        .anonymous()
        .prove(&link.at("/verify"), json!({"password": "secure123"}))
        .get(&ticket)
        .refused(403, "forbidden");
    world.advance(12 * 3600);
    visitor.get(&link.path).refused(401, "password_required");
}

#[test]
fn a_new_password_or_access_type_ends_logins_and_tickets() {
    let world = World::new();
    let link = protected(&world);
    let visitor = world.anonymous().prove(&link.at("/verify"), json!({"password": "secure123"}));
    let ticket = visitor.ticket(&link);
    world.admin.put(&link.route, json!({"title": "Renamed"})).expect(200);
    visitor.get(&link.path).expect(200);
    world.admin.put(&link.route, json!({"password": "another"})).expect(200);
    visitor.get(&link.path).refused(401, "password_required");
    visitor.get(&ticket).refused(401, "password_required");

    world.admin.put(&link.route, json!({"accessType": "PUBLIC"})).expect(200);
    let ticket = world.anonymous().ticket(&link);
    world.admin.put(&link.route, json!({"accessType": "PROTECTED"})).invalid("password");
    world
        .admin
        .put(&link.route, json!({"accessType": "PROTECTED", "password": "third"}))
        .expect(200);
    world
        .anonymous()
        .prove(&link.at("/verify"), json!({"password": "third"}))
        .get(&ticket)
        .refused(410, "ticket_used");
}

#[test]
fn five_wrong_secrets_lock_an_address_for_fifteen_minutes_even_in_parallel() {
    let mut world = World::new();
    let link = protected(&world);
    let visitor = world.anonymous();
    let attempt = |address: &str, password: &str| {
        visitor.from(address).post(&link.at("/verify"), json!({"password": password}))
    };
    let statuses: Vec<_> = std::thread::scope(|scope| {
        let guesses: Vec<_> = (0..12)
            .map(|n| scope.spawn(move || attempt(&format!("2001:db8::{n}"), "wrong").status))
            .collect();
        guesses.into_iter().map(|guess| guess.join().unwrap()).collect()
    });
    assert_eq!(
        [401, 429].map(|wanted| statuses.iter().filter(|status| **status == wanted).count()),
        [5, 7]
    );
    world.restart();
    world.advance(899);
    let locked = attempt("2001:db8::1", "secure123");
    locked.refused(429, "locked");
    assert_eq!(locked.header("retry-after"), "1");
    attempt("192.0.2.9", "secure123").expect(200);
    world.advance(1);
    attempt("2001:db8::1", "secure123").expect(200);
    assert_eq!(world.audit("action=lockout").len(), 1);
}

#[test]
fn guesses_from_many_addresses_lock_the_link_but_not_those_signed_in() {
    let world = World::new();
    let link = protected(&world);
    let visitor = world.anonymous().prove(&link.at("/verify"), json!({"password": "secure123"}));
    for n in 0..50 {
        let guess = json!({"email": "kim@example.com", "code": "000000"});
        world
            .anonymous()
            .from(&format!("192.0.2.{n}"))
            .post(&link.at("/auth"), guess)
            .refused(401, "invalid_credentials");
    }
    world
        .anonymous()
        .from("198.51.100.1")
        .post(&link.at("/verify"), json!({"password": "secure123"}))
        .refused(429, "locked");
    visitor.download(&link).expect(200);
}

#[test]
fn the_allow_list_judges_the_first_address_that_is_not_a_trusted_proxy() {
    let world = World::with(&["--trusted-proxy", "127.0.0.1", "--trusted-proxy", "10.0.0.0/8"]);
    let link = world
        .admin
        .share_report(json!({"allowedIps": ["192.0.2.0/24", "2001:db8::1", "10.0.0.1"]}));
    for (forwarded, status) in [
        ("192.0.2.7", 200),
        ("::ffff:192.0.2.7", 200),
        ("2001:db8::1", 200),
        ("203.0.113.1, 192.0.2.7:5000, 10.0.0.1", 200),
        ("192.0.2.7, 203.0.113.1", 403),
        ("192.0.2.7, unknown, 10.0.0.1", 403),
    ] {
        assert_eq!(world.anonymous().from(forwarded).get(&link.path).status, status, "{forwarded}");
    }
}

#[test]
fn a_forwarded_address_from_an_untrusted_peer_is_ignored() {
    let world = World::with(&["--trusted-proxy", "10.0.0.0/8"]);
    let link = world.admin.share_report(json!({"allowedIps": ["192.0.2.0/24"]}));
    world.anonymous().from("192.0.2.7").get(&link.path).refused(403, "ip_not_allowed");
    assert_eq!(column(&world.audit("result=failure"), "ip"), ["127.0.0.1"]);
}

#[test]
fn allowed_hours_are_local_and_may_run_overnight() {
    let world = World::with(&["--time-zone", "Asia/Seoul"]);
    let link = world.admin.share_report(json!({"allowedHours": "22:00-06:00"}));
    assert_eq!(link.view["allowedHours"], json!({"from": "22:00", "to": "06:00"}));
    world.anonymous().get(&link.path).refused(403, "outside_hours");
    for (seconds, status) in [(3600, 200), (8 * 3600 - 1, 200), (1, 403)] {
        world.advance(seconds);
        assert_eq!(world.anonymous().get(&link.path).status, status);
    }
}

#[test]
fn an_address_is_held_to_the_rate_limit_also_on_unknown_codes() {
    let world = World::with(&["--guest-rate-limit", "3"]);
    let link = world.admin.share_report(json!({}));
    world.appends_nothing(|| {
        (0..3).for_each(|_| _ = world.anonymous().get("/s/guess").refused(404, "not_found"))
    });
    let limited = world.anonymous().get(&link.path);
    limited.refused(429, "rate_limited");
    world.anonymous().from("192.0.2.1").get(&link.path).expect(200);
    world.advance(limited.header("retry-after").parse().unwrap());
    world.anonymous().get(&link.path).expect(200);
}

#[test]
fn administrators_hear_once_of_many_links_or_many_failures_from_one_address() {
    let world = World::new();
    let alice = world.user("alice");
    let file = alice.upload("a", "a", None);
    for link in (0..25).map(|_| alice.share(&file, json!({}))) {
        world.anonymous().from("192.0.2.1").get(&link.path).expect(200);
        world.anonymous().from("192.0.2.2").get("/s/guess").expect(404);
    }
    assert_eq!(
        column(&world.admin.all("/api/notifications?kind=anomaly"), "ip"),
        ["192.0.2.2", "192.0.2.1"]
    );
    assert!(alice.all("/api/notifications?kind=anomaly").is_empty());
}
